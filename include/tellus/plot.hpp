#pragma once

#include <tellus/plot/axis.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/series.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/svg.hpp>
