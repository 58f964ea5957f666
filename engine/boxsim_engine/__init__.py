"""The matching core: commands and a time go in, events come out. Internal to boxsim."""
