from isopilot.cli import main

main()
