#pragma once

#include "cvbs/data/data_reader.hpp"
#include "cvbs/stack/registration.hpp"

namespace cvbs {

/// Makes one frame of several copies. In each cell of 16 samples, the anchor is the copy that most others agree with,
/// and
///
///   out = Σ wᵢ xᵢ / Σ wᵢ,   wᵢ = 1 / (σᵢ² + what its difference from the anchor has beyond noise)
///
/// So a copy that is noisy, soft or wrong counts for only as much as it can add.
class Stacker {
 public:
  struct Copy {
    Block frame;   ///< Annotated.
    bool is_sure;  ///< Otherwise its data lines may be another frame's.
  };

  explicit Stacker(const StreamFormat& format);
  /// It has the first's sync, burst, line records and times.
  Block stack(const Block& first, std::span<const Copy> others);

 private:
  /// Of one line and channel, as the rest are to the first.
  void take_differences(int line, int channel);
  void measure_noise(int channel);
  [[nodiscard]] double noise_ratio(std::size_t copy, int channel) const;
  [[nodiscard]] double power_between(std::size_t one, std::size_t other, int cell) const;
  [[nodiscard]] double excess(std::size_t one, std::size_t other, int cell) const;
  [[nodiscard]] bool fits_better(std::size_t rival, std::size_t anchor, int line, int cell) const;
  [[nodiscard]] std::optional<std::size_t> anchor_of(int line, int cell) const;
  void choose_for_data(int line, const FrameView& first, std::span<const Copy> others);
  void blend(int line, int channel, std::span<float> out);
  [[nodiscard]] std::vector<LineRecord> steadied(std::vector<LineRecord> records) const;
  [[nodiscard]] std::vector<DamagedSpan> damage_left(const FrameView& first) const;

  StreamFormat format_;
  bool has_fm_chroma_;
  Registration registration_;
  DataReader data_reader_;
  std::vector<Layer> layers_;
  std::size_t copies_ = 0;  ///< Of those, in use.
  std::vector<Row> differences_;
  std::vector<double> noises_;  ///< Variances, in the channel in hand.
  Row work_;
};

}  // namespace cvbs
