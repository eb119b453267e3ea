// What the elements' messages say of a whole capture, in bounded memory.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "cvbs/capture/layout.hpp"
#include "cvbs/measure/jitter_spectrum.hpp"
#include "support/refs.hpp"

namespace cvbs::app {

/// A value against time, in at most `most_bins` bins that double in length as time goes on.
class Series {
 public:
  struct Bin {
    double lowest = 0;
    double highest = 0;
    double sum = 0;
    double count = 0;

    void merge(const Bin& other);
    [[nodiscard]] double mean() const { return sum / count; }
  };
  static constexpr std::size_t most_bins = 600;

  void add(double time_s, double value);
  [[nodiscard]] const Bin& whole() const { return whole_; }
  [[nodiscard]] const std::vector<Bin>& bins() const { return bins_; }
  [[nodiscard]] double time_s(std::size_t bin) const { return start_s_ + (static_cast<double>(bin) + 0.5) * bin_s_; }
  /// The median of the bins' means, which a cut or a stretch of noise does not move.
  [[nodiscard]] double typical() const;

 private:
  double start_s_ = 0;
  double bin_s_ = 64e-6;
  Bin whole_;
  std::vector<Bin> bins_;
};

struct Upset {
  double start_s;
  std::optional<double> end_s;  ///< Nothing where it lasts to the end.
  std::string cause;
};

class Findings {
 public:
  static constexpr std::size_t most_upsets = 2000;

  /// The meters whose messages are gathered, as parts of a pipeline's description.
  static std::string meters_before_lock();
  static std::string meters_after_lock() { return "cvbsmonitor ! vitsmeasure name=frames ! "; }

  void take(const GstStructure& message, const std::string& element);
  /// Once the last frame, which ends at this time, has been read.
  void finish(double time_s);
  /// Keeps a few frames from throughout the capture.
  void offer_frame(GstSample* frame);

  std::optional<Layout> layout;
  std::map<std::string, Series> series;  ///< By the name of the reading.
  std::vector<double> multiburst_mhz;
  std::vector<Upset> upsets;
  std::size_t upset_count = 0;
  std::vector<std::string> warnings;
  std::set<std::string> data;  ///< The kinds that the vertical interval has carried.
  double start_s = 0;          ///< Of the range that was asked for.
  std::int64_t fields = 0;
  std::int64_t locked_fields = 0;
  std::int64_t burst_locked_fields = 0;
  bool locked = false;
  double end_s = 0;
  Series wander_detail;                       ///< Time-base error, line by line, for the first few frames.
  std::map<double, Series::Bin> spectrum_ns;  ///< By frequency in Hz.
  std::vector<gst::SampleRef> frames;

 private:
  void take_wander(const GstStructure& message, double time_s);
  void take_lock_event(const std::string& event, double time_s);
  void add_upset(Upset upset);

  std::optional<double> locked_at_s_;  ///< When lock was last found.
  bool is_cut_ = false;
  std::int64_t wander_messages_ = 0;
  std::int64_t frames_offered_ = 0;
  std::int64_t frame_stride_ = 1;
};

/// As 1:02:03.456.
std::string clock_text(double seconds, bool with_fraction = true);

}  // namespace cvbs::app
