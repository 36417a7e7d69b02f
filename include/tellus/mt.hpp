#pragma once

#include <tellus/mt/band.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/egbert.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/polarity.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/process_options.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/remote_screen.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/response.hpp>
#include <tellus/mt/row_fit.hpp>
#include <tellus/mt/site.hpp>
#include <tellus/mt/synthesis.hpp>
#include <tellus/mt/transfer_function.hpp>
