# Noise about x. While the file "broken" is there, x = 1 and 2 fail.
test -e "$4/broken" && test "$1" -le 2 && exit 1
awk -v x="$1" -v seed="$2" -v cycles="$3" 'BEGIN {
    srand(seed); print "y"
    for (n = 0; n < cycles; n++) printf "%.1f\n", x + rand() - 0.5
}' > samples.csv
