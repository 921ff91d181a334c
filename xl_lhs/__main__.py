from xl_lhs.cli import main

main(prog_name="xl-lhs")
