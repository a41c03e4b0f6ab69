from fem_tui.cli import main

main()
