# `smc plugins new` puts copies of SMC's headers in include/. The ABI is versioned, so they stay good.
SMC_INCLUDE ?= $(or $(wildcard include),$(shell smc prefix)/include)
CFLAGS ?= -O2 -Wall -Wextra

protocol.so: protocol.c
	$(CC) -std=c11 -shared -fPIC -fvisibility=hidden -I"$(SMC_INCLUDE)" $(CPPFLAGS) $(CFLAGS) $< -o $@ $(LDFLAGS) -lz
