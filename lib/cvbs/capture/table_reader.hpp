#pragma once

#include "cvbs/capture/container_reader.hpp"
#include "cvbs/capture/table_shape.hpp"

namespace cvbs {

/// An oscilloscope's export to interleaved floats, at a rate that the chain takes. It can only be read from its start.
class TableReader : public ContainerReader {
 public:
  static constexpr double highest_table_rate_hz = 5e9;
  static constexpr std::size_t longest_row = 4096;

  [[nodiscard]] bool can_seek() const override { return false; }

 private:
  std::optional<SampleRun> read() override;
  std::int64_t restart(std::int64_t file_byte) override;
  void find_shape();
  void read_row(std::string_view row);
  void check_clock();
  void doubt_once(bool& said, const std::string& text);
  void settle_rate();
  SampleRun take_rows();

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
