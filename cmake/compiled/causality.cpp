// The Kramers-Kronig transforms, checks and repairs, and Rho+.

#define TELLUS_CAUSALITY_LINKAGE

#include <tellus/kk/choice.hpp>
#include <tellus/mt/causality.hpp>
