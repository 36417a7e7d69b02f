#pragma once

#include <tellus/kk/causal_fit.hpp>
#include <tellus/kk/causal_tails.hpp>
#include <tellus/kk/choice.hpp>
#include <tellus/kk/faults.hpp>
#include <tellus/kk/integrator.hpp>
#include <tellus/kk/qawc.hpp>
#include <tellus/kk/sample.hpp>
#include <tellus/kk/spline_quadrature.hpp>
#include <tellus/kk/tails.hpp>
#include <tellus/kk/transform.hpp>
#include <tellus/kk/transform_options.hpp>

/// The Kramers-Kronig relations of any causal response, for exp(+i w t).
namespace tellus::kk {}
