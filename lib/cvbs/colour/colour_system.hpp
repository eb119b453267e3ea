// The one interface to a way of carrying colour. Each system supplies its own tracking, demodulation and modulation,
// so no stage asks which is in use.
#pragma once

#include <memory>

#include "cvbs/colour/chroma_decoder.hpp"
#include "cvbs/colour/colour_tracker.hpp"

namespace cvbs {

/// Moves the chroma and burst of a frame's lines to another carrier, and leaves their luma alone.
class LineRemodulator {
 public:
  virtual ~LineRemodulator() = default;

  /// The part of each line that is changed.
  [[nodiscard]] virtual LineSpan span() const = 0;
  /// Must be called before each new frame.
  virtual void begin() = 0;
  /// The chroma channel's new samples, valid until the next call. Empty where the line needs no change.
  virtual std::span<const float> remodulate(const FrameView& frame, int line, const LineRecord& wanted) = 0;
};

/// One line's luma and colour differences. They lie in Rows.
using BasebandPlanes = std::array<std::span<float>, 3>;

class ColourSystem {
 public:
  static const ColourSystem& of(const StreamFormat& format);
  virtual ~ColourSystem() = default;

  [[nodiscard]] virtual std::unique_ptr<ColourTracker> make_tracker(const StreamFormat& format) const = 0;
  [[nodiscard]] virtual std::unique_ptr<ChromaDecoder> make_decoder(const StreamFormat& format,
                                                                    const PixelGrid& grid) const = 0;
  /// Null where there is no carrier to move.
  [[nodiscard]] virtual std::unique_ptr<LineRemodulator> make_remodulator(const StreamFormat& format) const = 0;

  /// Gives a record the carrier that the standard has on its line, on the samples' own axes, which puts SC-H at 0
  /// where 0H is in its standard place. Frames count from 0 at colour field 1.
  virtual void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const = 0;
  /// Turns the planes, in place, into the signal's channels. They start at sample `first` of the frame.
  virtual void modulate_line(const LineRecord& record, std::int64_t first, Signal signal,
                             const BasebandPlanes& planes) const = 0;
  /// The burst's phases from the +U axis, first that of a line whose V is upright. Empty where there is no burst.
  [[nodiscard]] virtual std::vector<double> burst_angles_cycles() const = 0;
};

}  // namespace cvbs
