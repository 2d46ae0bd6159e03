# make                  builds build/mass
# make BUILD=<folder>   builds it there

BUILD = build
FC = gfortran
FFLAGS = -O2 -std=f2018 -Wall -Wextra -Werror
HDF5_FFLAGS = $(shell pkg-config --cflags hdf5)
HDF5_LIBS = -lhdf5_fortran $(shell pkg-config --libs hdf5)

$(BUILD)/mass: mass.f90
	mkdir -p $(BUILD)
	$(FC) $(FFLAGS) $(HDF5_FFLAGS) -o $@ $< $(LDFLAGS) $(HDF5_LIBS)

.PHONY: clean
clean:
	rm -f $(BUILD)/mass
