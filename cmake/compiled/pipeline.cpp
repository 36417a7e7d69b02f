// The default MT pipeline.

#include <tellus/mt/process.hpp>

namespace tellus {

template <int... Configuration>
bool detail::link_tellus_compiled_with_the_same_flags() {
  return true;
}
template bool detail::link_tellus_compiled_with_the_same_flags<TELLUS_CONFIGURATION>();

}  // namespace tellus

namespace tellus::mt {

template void Coefficients<float>::compute(const Recording&, const ProcessOptions&,
                                           detail::ExecutorRef);
template std::vector<Band<float>> detail::cut_bands(const detail::BandPlan<float>&);
template BandFit Egbert<>::estimate(const Band<float>&, Vector<float>) const;
template TransferFunction detail::estimate_bands(const Coefficients<float>&, Coefficients<float>*,
                                                 const detail::EstimatorRef<float>&, const Monitor&,
                                                 detail::ExecutorRef);
template TransferFunction process(const Recording&, ProcessOptions, const Egbert<>&, const Serial&);
template TransferFunction process(const Recording&, ProcessOptions, const Egbert<>&, const OpenMP&);

}  // namespace tellus::mt
