# make                  builds build/element
# make BUILD=<folder>   builds it there

BUILD = build
CFLAGS = -O2 -std=c11 -Wall -Wextra -Werror
HDF5_CFLAGS = $(shell pkg-config --cflags hdf5)
HDF5_LIBS = $(shell pkg-config --libs hdf5)

$(BUILD)/element: $(wildcard *.c *.h)
	mkdir -p $(BUILD)
	$(CC) $(CFLAGS) $(HDF5_CFLAGS) -o $@ $(filter %.c,$^) $(LDFLAGS) $(HDF5_LIBS) -lm

.PHONY: clean
clean:
	rm -f $(BUILD)/element
