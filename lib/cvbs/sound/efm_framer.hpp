#pragma once

#include "cvbs/sound/circ.hpp"
#include "cvbs/sound/efm_slicer.hpp"

namespace cvbs {

struct EfmFrame {
  double start_ns = 0;
  bool has_sync = false;  ///< At its end.
  int subcode = efm::no_symbol;
  CircFrame bytes;
};

/// Cuts channel bits into frames. It gives one for every 588 bits, whether or not it can read it, since one frame too
/// many or too few would spoil the interleave.
class EfmFramer {
 public:
  /// For the slicer to append to. It never has fewer than a frame's.
  ChannelBits& bits() { return bits_; }
  /// Nothing until enough bits have come. Its time is the slicer's.
  std::optional<EfmFrame> next(const EfmSlicer& slicer);

 private:
  struct Symbol {
    int value = efm::no_symbol;
    std::uint8_t doubt = 0;
  };

  [[nodiscard]] bool is_sync(std::size_t bit) const;
  /// How far from `due` the next sync is.
  [[nodiscard]] std::optional<int> find_slip(std::size_t due) const;
  [[nodiscard]] Symbol read(std::size_t bit) const;

  ChannelBits bits_ = ChannelBits(efm::frame_bits);
  std::size_t start_ = efm::frame_bits;  ///< Of the next frame.
};

}  // namespace cvbs
