#pragma once

#include <tellus/optimize/solve.hpp>
// After the solver, so that the error for a wrong problem lists few includes.
#include <tellus/mag/constraints.hpp>
#include <tellus/mag/dipole.hpp>
#include <tellus/mag/direction.hpp>
#include <tellus/mag/forward.hpp>
#include <tellus/mag/inversion.hpp>
#include <tellus/mag/inversion_options.hpp>
#include <tellus/mag/inversion_result.hpp>
#include <tellus/mag/jacobian.hpp>
#include <tellus/mag/layer.hpp>
#include <tellus/mag/layer_options.hpp>
#include <tellus/mag/polygon.hpp>
#include <tellus/mag/prism.hpp>
#include <tellus/mag/radial_body.hpp>
#include <tellus/mag/radial_problem.hpp>
#include <tellus/mag/reduction.hpp>
#include <tellus/mag/regional.hpp>
#include <tellus/mag/sampling.hpp>
#include <tellus/mag/source.hpp>
#include <tellus/mag/survey.hpp>

/// The fields of magnetized bodies, and their inversion. x is north, y east and z down, in metres.
namespace tellus::mag {}
