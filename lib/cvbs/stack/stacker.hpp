#pragma once

#include <map>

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
    int playback;  ///< From 0.
    Block frame;   ///< Annotated.
    bool is_sure;  ///< Otherwise its data lines may be another frame's.
  };

  explicit Stacker(const StreamFormat& format);
  /// It has the first's times. It has its sync, burst and line records too, unless another is less torn.
  Block stack(const Block& first, std::span<const Copy> others);

 private:
  [[nodiscard]] bool may_have_data(int line) const;
  /// Those whose span is stacked. The lines about vertical sync hold only pulses.
  [[nodiscard]] std::vector<int> stacked_lines(const FrameView& frame) const;
  /// The copy's frame, placed and levelled as the first playback's would have been.
  Block stand_in(const Copy& copy, const Block& first);
  Block combine(const Block& first, std::span<const Copy> others);
  /// Of one line and channel, as the rest are to the first.
  void take_differences(int line, int channel);
  void measure_noise(int channel);
  [[nodiscard]] double noise_ratio(std::size_t copy, int channel) const;
  [[nodiscard]] double power_between(std::size_t one, std::size_t other, int cell) const;
  [[nodiscard]] double excess(std::size_t one, std::size_t other, int cell) const;
  [[nodiscard]] bool fits_better(std::size_t rival, std::size_t anchor, int line, int cell) const;
  [[nodiscard]] std::optional<std::size_t> anchor_of(int line, int cell) const;
  void choose_for_data(int line, const FrameView& first, std::span<const Copy> others);
  /// Whether every copy is sound there, and differs from the others by no more than noise.
  [[nodiscard]] bool all_agree(int line, int cell) const;
  void blend_cell(int line, int channel, int cell, std::span<float> out);
  void blend(int line, int channel, std::span<float> out);
  [[nodiscard]] std::vector<LineRecord> steadied(std::vector<LineRecord> records) const;
  [[nodiscard]] std::vector<DamagedSpan> damage_left(const FrameView& first, std::span<const int> lines) const;

  StreamFormat format_;
  bool has_fm_chroma_;
  Registration registration_;
  std::map<int, Registration::Fit> fits_;  ///< For each playback: of its last whole frame to the first's.
  DataReader data_reader_;
  std::vector<Layer> layers_;
  std::size_t copies_ = 0;                  ///< Of those, in use.
  std::vector<Row> differences_;            ///< The first is 0.
  std::vector<std::vector<float>> powers_;  ///< Of the difference of each pair of those, in each cell.
  std::vector<double> noises_;              ///< Variances, in the channel in hand.
  Row work_;
};

}  // namespace cvbs
