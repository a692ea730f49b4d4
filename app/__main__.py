from hedgeway.cli import main

main()
