// Magnetic fields, equivalent layers and the inversion.

#define TELLUS_MAGNETICS_LINKAGE

#include <tellus/mag.hpp>
