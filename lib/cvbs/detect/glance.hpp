// The shortest trial of a hypothesis: two dozen lines.
#pragma once

#include "cvbs/detect/identity.hpp"
#include "cvbs/radio/carrier_demodulator.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

/// The first `samples` of the picked channels, or all that there are, as a closed stream. It borrows the bytes.
SampleWindow window_of(Bytes bytes, const SampleLayout& layout, const ChannelPick& pick, double samples);

/// For plain video whose first wire has this train at the start of the bytes. If `finds_wires`, and that has no burst,
/// the other channels are searched for its chroma or its colour differences, which then go in `video`.
Fit fit_of_train(Bytes bytes, const PulseTrain& train, bool finds_wires, Identity& video);

/// Reads a capture as one identity has it, at any place.
class Glancer {
 public:
  Glancer(const Identity& identity, bool finds_wires);

  [[nodiscard]] std::int64_t bytes_wanted() const;
  /// The bytes start on a packing.
  Fit glance(Bytes bytes);
  /// A carrier's, as it has drifted from one glance to the next.
  [[nodiscard]] Tuning tuning() const { return carrier_ ? carrier_->tuning() : identity_.tuning; }

 private:
  std::optional<PulseTrain> find_train(Bytes bytes, const Identity& video);
  Fit glance_at_carrier(Bytes bytes);

  Identity identity_;
  bool finds_wires_;
  StreamFormat format_;
  PulseMeter meter_;
  PulseSearch search_;
  std::unique_ptr<CarrierDemodulator> carrier_;
};

}  // namespace cvbs
