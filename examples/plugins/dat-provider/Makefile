# It needs the DAT headers (Debian: libdapl-dev), but is not linked to libdat2, which loads it.
CXXFLAGS ?= -O1 -Wall -Wextra

provider.so: provider.o wire.o
	$(CXX) -shared -pthread -Wl,-z,nodelete $(LDFLAGS) $^ -o $@

%.o: %.cc objects.h
	$(CXX) -std=c++17 -fPIC -fvisibility=hidden $(CPPFLAGS) $(CXXFLAGS) -c $< -o $@

.INTERMEDIATE: provider.o wire.o
