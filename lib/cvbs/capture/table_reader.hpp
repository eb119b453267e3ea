#pragma once

#include "cvbs/capture/layout.hpp"
#include "cvbs/capture/table_shape.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

/// An oscilloscope's export to blocks of interleaved samples, at a rate that the chain takes. Their times are left at
/// 0.
class TableReader {
 public:
  static constexpr double highest_table_rate_hz = 5e9;
  static constexpr std::size_t longest_row = 4096;

  explicit TableReader(Output& output) : output_(output) {}

  /// Throws InputError past the limits.
  void push(Bytes bytes);
  void finish();

  /// Valid from the first block on.
  [[nodiscard]] StatedLayout layout() const;

 private:
  void find_shape();
  void read_rows();
  void read_row(std::string_view row);
  void check_clock();
  void doubt_once(bool& said, const std::string& text);
  void settle_rate();
  void write_block();

  Output& output_;
  std::vector<std::uint8_t> head_;
  TextDecoder decoder_;
  std::string text_;
  std::optional<TableShape> shape_;
  std::vector<std::string_view> cells_;
  std::size_t line_ = 0;
  std::size_t stray_line_ = 0;  ///< One that had no sample, and may yet be the start of a footer.
  bool said_stray_ = false;
  bool said_unreadable_ = false;
  bool said_jump_ = false;

  struct Tick {
    TableNumber reading;
    std::size_t line;
  };
  std::vector<Tick> ticks_;  ///< Of the rows in hand, and the one before them.
  double tick_step_ = 0;
  std::optional<double> rate_hz_;  ///< Of the rows; 0 where the file does not say.

  std::vector<std::vector<float>> channels_;  ///< Rows in hand, after those that the filter still needs.
  std::size_t reduction_ = 1;
  std::vector<float> weights_;
};

}  // namespace cvbs
