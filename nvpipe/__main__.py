from nvpipe.cli import main

main()
