// The readers of recordings, transfer functions and magnetic tables.

#define TELLUS_READERS_LINKAGE

#include <tellus/io/detail/instruments/shipped.hpp>
#include <tellus/io/detail/recordings/run_summary.hpp>
#include <tellus/io/detail/transfer/mth5_transfer.hpp>
#include <tellus/io/find_stations.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>

namespace tellus::io::detail {

const std::vector<Instrument>& shipped_instruments() {
  static const std::vector<Instrument> all = make_instruments();
  return all;
}

std::vector<mt::TransferFunction> read_mth5_results(const std::filesystem::path& path) {
  return mth5_results(path);
}

}  // namespace tellus::io::detail
