# For code whose speed no message depends on. It compiles in half the time.
{
  "configurations": {"Release": {"cflags!": ["-O3"], "cflags": ["-Og"]}},
}
