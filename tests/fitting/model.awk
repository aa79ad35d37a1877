# y relaxes to a·k·x / (1 + k·x), with noise: model.awk X A K SEED CYCLES PREVIOUS LOG
BEGIN {
    x = ARGV[1]; a = ARGV[2]; k = ARGV[3]; srand(ARGV[4])
    if (ARGV[6] != "") while ((getline line < (ARGV[6] "/samples.csv")) > 0) y = line
    print x, k, ARGV[5], y + 0 >> ARGV[7]
    if (k > 1.5) { print "k is too large"; exit 3 }
    mean = a * k * x / (1 + k * x)
    print "y" > "samples.csv"
    for (n = 0; n < ARGV[5]; n++) {
        y = mean + 0.5 * (y - mean) + 0.4 * (rand() - 0.5)
        print y > "samples.csv"
    }
}
