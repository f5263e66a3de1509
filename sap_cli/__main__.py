from sap_cli.cli import main

main()
