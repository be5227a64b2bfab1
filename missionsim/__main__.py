from missionsim.cli.main import main

main()
