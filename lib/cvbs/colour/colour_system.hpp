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
  struct Changed {
    std::span<const float> samples;  ///< Of the chroma channel, until the next call. Empty where nothing changes.
    bool keeps_data = true;          ///< Whatever lies where data may is to be left as it was.
  };

  virtual ~LineRemodulator() = default;

  /// The part of each line that is changed.
  [[nodiscard]] virtual LineSpan span() const = 0;
  /// Must be called before each new frame.
  virtual void begin(const FrameView& frame) = 0;
  virtual Changed remodulate(const FrameView& frame, int line, const LineRecord& wanted) = 0;
};

/// One line's luma and colour differences. They lie in Rows.
using BasebandPlanes = std::array<std::span<float>, 3>;

/// Puts U and V on a carrier in quadrature, in the plane that the signal's chroma belongs in.
void modulate_planes(const BasebandPlanes& planes, Signal signal, Carrier carrier);

class LineModulator {
 public:
  virtual ~LineModulator() = default;
  /// Turns the planes, in place, into the signal's channels. They start at sample `first` of the frame.
  virtual void modulate_line(const LineRecord& record, std::int64_t first, const BasebandPlanes& planes) = 0;
};

/// Where else the colour is wrong when part of a line is lost.
struct ChromaSpread {
  std::vector<int> lines;  ///< From the damaged one.
  double tail_us = 0;
};

class ColourSystem {
 public:
  static const ColourSystem& of(const StreamFormat& format);
  virtual ~ColourSystem() = default;

  [[nodiscard]] virtual std::unique_ptr<ColourTracker> make_tracker(const StreamFormat& format) const = 0;
  [[nodiscard]] virtual std::unique_ptr<ChromaDecoder> make_decoder(const StreamFormat& format,
                                                                    const PixelGrid& grid) const = 0;
  /// These two are null where there is no carrier.
  [[nodiscard]] virtual std::unique_ptr<LineModulator> make_modulator(const StreamFormat& format) const = 0;
  [[nodiscard]] virtual std::unique_ptr<LineRemodulator> make_remodulator(const StreamFormat& format) const = 0;

  /// Gives a record the carrier that the standard has on its line, on the samples' own axes, which puts SC-H at 0
  /// where 0H is in its standard place. Frames count from 0 at colour field 1.
  virtual void set_standard_carrier(LineRecord& record, const Standard& standard, std::int64_t colour_frame) const = 0;
  /// The line is as the standard's colour sequence has it at its `colour_field`.
  [[nodiscard]] virtual bool is_in_sequence(const LineRecord& record) const {
    return record.is(LineRecord::burst_locked) && record.colour_field > 0;
  }

  /// The burst's phases from the +U axis, first that of a line whose V is upright. Empty where there is no burst.
  [[nodiscard]] virtual std::vector<double> burst_angles_cycles() const { return {}; }
  /// Where the porch's subcarrier starts, if it runs on into the picture and so cannot be drawn afresh.
  [[nodiscard]] virtual std::optional<double> unbroken_chroma_start_us() const { return std::nullopt; }
  [[nodiscard]] virtual bool amplitude_is_saturation() const { return true; }
  /// The frequency of the chroma in a test line.
  [[nodiscard]] virtual double test_cycles_per_sample(const LineRecord& record) const {
    return record.cycles_per_sample;
  }
  [[nodiscard]] virtual ChromaSpread spread_of_damage(const Scan& scan, const LineRecord& record) const;
};

}  // namespace cvbs
