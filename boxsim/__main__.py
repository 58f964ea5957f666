from boxsim.cli import main

main(prog_name="boxsim")
