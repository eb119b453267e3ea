#pragma once

#include <functional>

#include "cvbs/data/frame_data.hpp"

namespace cvbs {

/// Lines of the first field, separated by commas, with ranges such as "7-16". Empty means the usual ones.
struct DataLineSettings {
  std::string caption_line;
  std::string vitc_lines;
  std::string teletext_lines;
};

/// A frame whose data lines can be redrawn. It is copied when the first one is.
class DataCanvas {
 public:
  DataCanvas(Block frame, const StreamFormat& format) : frame_(std::move(frame)), format_(format) {}

  /// Blanks the data part of a line, and has `draw` fill it.
  void redraw(int line, const std::function<void(const LineCanvas&)>& draw);
  Block finish();

 private:
  Block frame_;
  StreamFormat format_;
  WritableBlock writable_;
};

class DataWriter {
 public:
  /// Throws SettingsError for lines that are not spare, or are named twice.
  DataWriter(const StreamFormat& format, const DataLineSettings& settings);

  [[nodiscard]] std::size_t teletext_room() const { return 2 * teletext_lines_.size(); }
  /// Draws what the data has, but for disc codes and Macrovision, and leaves every other line alone.
  [[nodiscard]] Block write(const Block& frame, const FrameData& data) const;

 private:
  StreamFormat format_;
  std::vector<int> caption_lines_;
  std::vector<int> vitc_lines_;
  std::vector<int> teletext_lines_;
};

}  // namespace cvbs
