from allocation.cli import main

main(prog_name="fairplace")
