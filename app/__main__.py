from hedgeway.cli.main import main

main()
