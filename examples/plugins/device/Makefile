# `smc plugins new` puts a copy of smc/device.h in include/. The ABI is versioned, so it stays good.
CFLAGS ?= -O2 -Wall -Wextra

device.so: device.c
	$(CC) -std=c11 -shared -fPIC -fvisibility=hidden -Iinclude $(CPPFLAGS) $(CFLAGS) $< -o $@
