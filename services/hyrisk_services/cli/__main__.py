from hyrisk_services.cli.main import main

main()
