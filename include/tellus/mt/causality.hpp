#pragma once

// The Kramers-Kronig transform, check and repair of transfer functions, and Rho+.

#include <tellus/mt/find_damage.hpp>
#include <tellus/mt/kk_check.hpp>
#include <tellus/mt/kk_transform.hpp>
#include <tellus/mt/mesh_check.hpp>
#include <tellus/mt/quality.hpp>
#include <tellus/mt/quality_result.hpp>
#include <tellus/mt/range_repair.hpp>
#include <tellus/mt/repair.hpp>
#include <tellus/mt/rhoplus.hpp>
