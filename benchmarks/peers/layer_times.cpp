// layer_times: fits an equivalent layer to the file `survey` (x, y, z, tfa) of the present folder,
// and writes its anomaly at `targets` (x, y, z) to `predicted`. For layer.py.

#include <tellus/mag/layer.hpp>

#include "benchmarks/harness/files.hpp"
#include "benchmarks/harness/measure.hpp"

namespace {

using namespace tellus;

void time_layer(const bench::Arguments& /*none*/) {
  const Matrix<double> table = bench::read_columns("survey", 4);
  const mag::Points targets = bench::read_columns("targets", 3);
  Vector<double> anomaly;
  bench::print("seconds", bench::seconds([&] {
                 const mag::LayerFit fit =
                     mag::fit_layer({table.leftCols(3), table.col(3)},
                                    {.field = {-30, -20}, .magnetization = {-30, -20}}, Serial{});
                 anomaly = fit.layer.anomaly(targets, Serial{});
               }));
  bench::write_columns("predicted", anomaly);
}

}  // namespace

int main(int argc, char** argv) { return tellus::bench::run(argc, argv, time_layer); }
