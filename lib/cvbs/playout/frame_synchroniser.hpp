// The frame store of a synchroniser: frames go in on their own timing, and come out on a reference's.
#pragma once

#include <deque>

#include "cvbs/data/caption_queue.hpp"
#include "cvbs/data/data_reader.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

enum class OnLoss { freeze, black, bars };

constexpr auto names_of(OnLoss /*tag*/) {
  return std::to_array<Named<OnLoss>>({
      {OnLoss::freeze, "freeze", "Repeat the last good frame"},
      {OnLoss::black, "black", "Black burst"},
      {OnLoss::bars, "bars", "Colour bars"},
  });
}

enum class VerticalInterval { pass, blank };

constexpr auto names_of(VerticalInterval /*tag*/) {
  return std::to_array<Named<VerticalInterval>>({
      {VerticalInterval::pass, "pass", "Data and test lines pass as they came"},
      {VerticalInterval::blank, "blank", "They are removed"},
  });
}

struct SynchroniserSettings {
  VerticalInterval vertical_interval = VerticalInterval::pass;
  OnLoss on_loss = OnLoss::freeze;
  int h_offset_samples = 0;
  int v_offset_lines = 0;
  double phase_degrees = 0;
};

class FrameSynchroniser {
 public:
  struct Counts {
    std::uint64_t in = 0;
    std::uint64_t out = 0;
    std::uint64_t dropped = 0;
    std::uint64_t duplicated = 0;
    double delay_ns = 0;  ///< From the start of the frame last shown to the start of its showing.
    bool has_input = false;
    bool has_reference = false;
  };

  /// Slips and losses are reported to `output`; nothing is written to it.
  FrameSynchroniser(const StreamFormat& format, Output& output);

  /// An annotated frame that began no later than the next one to be shown. Its captions are those given, or else those
  /// on its lines.
  void store(const Block& frame, const FieldCaptions& captions = {});
  /// In place of store(), for a frame whose grid is not ours. It is a loss with a name.
  void turn_away(const Standard& other);
  /// The frame for this time. `reference` is the reference's own frame, if it has one.
  Block show(double start_ns, double end_ns, const LineMetadata* reference, const SynchroniserSettings& settings);

  [[nodiscard]] bool has_unshown() const { return !waiting_.empty(); }
  [[nodiscard]] bool has_unsent_captions() const { return !captions_.empty(); }
  /// Those that went with the last frame. Slips move them to other frames, and neither lose nor repeat them.
  [[nodiscard]] const FieldCaptions& sent_captions() const { return sent_captions_; }
  /// The last input frame that was shown; null before the first.
  [[nodiscard]] const Block* shown() const { return shown_ ? &shown_->frame : nullptr; }
  [[nodiscard]] const Counts& counts() const { return counts_; }

 private:
  struct Stored {
    Block frame;
    FieldCaptions captions;
    std::array<FieldData, 2> drawn;
  };

  Stored take_oldest();
  Block with_captions(const Block& frame, bool is_input);
  void pick(double start_ns, double end_ns);
  [[nodiscard]] Reading reading_of(const char* event, double start_ns, double end_ns, std::uint64_t frames = 0) const;
  void tell_of_standard(double start_ns, double end_ns);
  void tell(const char* event, double start_ns, double end_ns, std::uint64_t frames = 0);
  [[nodiscard]] Block moved(const Block& frame, const SynchroniserSettings& settings) const;
  Block with_new_blanking(const Block& frame, bool keeps_data);

  StreamFormat format_;
  const Standard& standard_;
  Output& output_;
  Remodulator remodulator_;
  Encoder encoder_;
  BasebandLine line_;
  RowSource bars_;
  DataReader data_reader_;
  std::optional<double> chroma_start_us_;  ///< See ColourSystem::unbroken_chroma_start_us().
  CaptionQueue captions_;
  FieldCaptions sent_captions_;
  std::array<int, 2> caption_lines_{};  ///< Where the input last had them drawn.
  std::deque<Stored> waiting_;
  std::optional<Stored> shown_;
  bool never_began_ = false;  ///< The wait for the first input has run out.
  std::uint64_t unreported_drops_ = 0;
  const Standard* wrong_standard_ = nullptr;  ///< Of the last input with a signal.
  const Standard* told_standard_ = nullptr;
  std::int64_t colour_frame_ = -1;
  double reference_degrees_ = 0;
  Counts counts_;
};

}  // namespace cvbs
