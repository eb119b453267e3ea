#pragma once

#include "cvbs/dsp/sample_window.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/frame/dropout_finder.hpp"
#include "cvbs/frame/frame_samples.hpp"

namespace cvbs {

/// For a line of a frame that the source did not send.
LineRecord padding_record(const Standard& standard, int line);

/// Which of the frames that the stream's ends cut short are padded and written.
enum class PartFrames { none, of_short_stream, all };

/// Writes lines into frames at the places their numbers give. Where the numbers jump it pads or overwrites, whichever
/// keeps the count of frames nearer to the time that has passed.
class FrameAssembler {
 public:
  FrameAssembler(const StreamFormat& format, Output& output) : format_(format), output_(output) {}

  /// The line starts at sample `first` of the window; `record.zero_h` and `damage` count from there.
  void add(const SampleWindow& window, std::int64_t first, LineRecord record, std::span<const DamagedSpan> damage);
  void finish();
  void keep(PartFrames which) { kept_ = which; }

 private:
  void move_to(int number, double time_ns);
  void pad_until(int line, double time_ns);
  void open_frame(double time_ns);
  void close_frame(double end_ns);
  void write_short_stream();

  StreamFormat format_;
  Output& output_;
  FrameSamples samples_{format_};
  LineMetadata metadata_;
  DropoutFinder dropouts_{*format_.standard};
  double start_ns_ = 0;
  double end_ns_ = 0;
  int cursor_ = 1;  ///< The next line of the frame; below 1 while lines of a frame that has left are passed over.
  int slipped_lines_ = 0;
  bool started_ = false;
  bool whole_ = false;  ///< Of the frame in hand.
  PartFrames kept_ = PartFrames::none;
  bool wrote_frame_ = false;
  std::vector<Block> part_frames_;  ///< Held until it is known whether a whole one follows.
};

}  // namespace cvbs
