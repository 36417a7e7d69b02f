#pragma once

#include <tellus/plot/axis.hpp>
#include <tellus/plot/colour_scale.hpp>
#include <tellus/plot/figure.hpp>
#include <tellus/plot/heat_map.hpp>
#include <tellus/plot/histogram.hpp>
#include <tellus/plot/magnetic_report.hpp>
#include <tellus/plot/map.hpp>
#include <tellus/plot/page.hpp>
#include <tellus/plot/perspective.hpp>
#include <tellus/plot/series.hpp>
#include <tellus/plot/sounding.hpp>
#include <tellus/plot/svg.hpp>
