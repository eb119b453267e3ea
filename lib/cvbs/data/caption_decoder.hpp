// The text of CEA-608 captions (47 CFR §79.101). libzvbi gives the character sets. Its own decoder ignores the
// extended characters, and obeys the second field's doubled commands twice, which hides CC3 and CC4.
#pragma once

#include <string>

#include "cvbs/data/codes.hpp"

namespace cvbs {

/// What a decoder has just done to the screen of one of its channels.
struct ScreenChange {
  int channel = 0;
  std::string text;        ///< All that it now shows, in UTF-8, with a line for each row that has any.
  bool is_typing = false;  ///< It grew or was corrected in sight, as roll-up and paint-on captions are.
};

/// A row of Unicode characters as UTF-8, with no blanks at its ends and only one between words.
std::string plain_row(std::span<const char16_t> row);

/// The two caption channels of one field. Text mode and extended data are passed over.
class CaptionDecoder {
 public:
  std::optional<ScreenChange> feed(CaptionPair pair);

 private:
  static constexpr int rows = 15;
  static constexpr int columns = 32;
  using Memory = std::array<std::array<char16_t, columns>, rows>;
  enum class Style { unknown, pop_on, roll_up, paint_on };

  struct Channel {
    Memory shown{};
    Memory hidden{};
    Style style = Style::unknown;
    int row = rows - 1;
    int column = 0;  ///< One past the last, once that has been written.
    int window_rows = 2;
    std::string text;

    Memory& memory() { return style == Style::pop_on ? hidden : shown; }
    void put(unsigned code);
    void backspace();
    void move_window(int base_row, int kept_rows);
    void address(unsigned first, unsigned second);
  };

  /// Each returns whether the screen was typed on.
  bool take_control(unsigned first, unsigned second);
  bool take_command(unsigned command);

  std::array<Channel, 2> channels_;
  int current_ = 0;
  bool is_other_service_ = false;
  std::optional<CaptionPair> last_control_;
};

}  // namespace cvbs
