#pragma once

#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/sample.hpp>
