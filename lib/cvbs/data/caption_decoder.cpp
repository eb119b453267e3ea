#include "cvbs/data/caption_decoder.hpp"

#include <libzvbi.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <utility>

namespace cvbs {
namespace {

/// The second bytes of the miscellaneous control codes.
enum Command : unsigned {
  resume_caption_loading = 0x20,
  backspace = 0x21,
  delete_to_end_of_row = 0x24,
  roll_up_2 = 0x25,
  roll_up_3 = 0x26,
  roll_up_4 = 0x27,
  resume_direct_captioning = 0x29,
  text_restart = 0x2A,
  resume_text_display = 0x2B,
  erase_displayed_memory = 0x2C,
  carriage_return = 0x2D,
  erase_non_displayed_memory = 0x2E,
  end_of_caption = 0x2F,
};

bool has_parity(std::uint8_t byte) { return std::popcount(byte) % 2 == 1; }

}  // namespace

std::string plain_row(std::span<const char16_t> row) {
  std::vector<std::uint16_t> words;
  for (const char16_t letter : row) {
    if (letter > u' ' || (!words.empty() && words.back() != ' ')) {
      words.push_back(std::max(letter, u' '));
    }
  }
  if (words.empty()) {
    return {};
  }
  const std::unique_ptr<char, void (*)(void*)> text(
      vbi_strndup_iconv_ucs2("UTF-8", words.data(), std::ssize(words) - (words.back() == ' ' ? 1 : 0), '?'), std::free);
  return text ? text.get() : "";
}

void CaptionDecoder::Channel::put(unsigned code) {
  if (style != Style::unknown) {
    column = std::min(column, columns - 1);
    memory()[row][column++] = static_cast<char16_t>(vbi_caption_unicode(code, FALSE));
  }
}

void CaptionDecoder::Channel::backspace() {
  if (column > 0) {
    memory()[row][--column] = 0;
  }
}

/// The rows that end at the cursor's are kept, and now end at `base_row`.
void CaptionDecoder::Channel::move_window(int base_row, int kept_rows) {
  const Memory before = std::exchange(shown, {});
  for (int up = 0; up < kept_rows && up <= std::min(row, base_row); ++up) {
    shown[base_row - up] = before[row - up];
  }
}

/// A preamble address code.
void CaptionDecoder::Channel::address(unsigned first, unsigned second) {
  constexpr std::array rows_by_code{10, 10, 0, 1, 2, 3, 11, 12, 13, 14, 4, 5, 6, 7, 8, 9};
  int wanted = rows_by_code[(first & 7U) << 1U | (second >> 5U & 1U)];
  if (style == Style::roll_up) {
    wanted = std::max(wanted, window_rows - 1);
    move_window(wanted, window_rows);
  }
  row = wanted;
  column = (second & 0x10U) != 0 ? 2 * static_cast<int>(second & 0x0EU) : 0;
}

bool CaptionDecoder::take_command(unsigned command) {
  Channel& channel = channels_[current_];
  const auto resume = [&](Style style) {
    is_other_service_ = false;
    return std::exchange(channel.style, style);
  };
  switch (command) {
    case resume_caption_loading: resume(Style::pop_on); break;
    case resume_direct_captioning: resume(Style::paint_on); break;
    case roll_up_2:
    case roll_up_3:
    case roll_up_4:
      channel.window_rows = static_cast<int>(command - roll_up_2) + 2;
      if (resume(Style::roll_up) != Style::roll_up) {
        channel.shown = channel.hidden = {};
        channel.row = rows - 1;
        channel.column = 0;
      }
      channel.move_window(channel.row, channel.window_rows);
      break;
    case text_restart:
    case resume_text_display: is_other_service_ = true; break;
    case erase_displayed_memory: channel.shown = {}; break;
    case erase_non_displayed_memory: channel.hidden = {}; break;
    case end_of_caption:
      resume(Style::pop_on);
      std::swap(channel.shown, channel.hidden);
      break;
    default: break;
  }
  if (is_other_service_) {
    return false;
  }
  if (command == backspace) {
    channel.backspace();
  } else if (command == delete_to_end_of_row) {
    std::ranges::fill(std::span(channel.memory()[channel.row]).subspan(channel.column), 0);
  } else if (command == carriage_return && channel.style == Style::roll_up) {
    channel.move_window(channel.row - 1, channel.window_rows - 1);
    channel.column = 0;
  }
  return command == backspace;
}

bool CaptionDecoder::take_control(unsigned first, unsigned second) {
  current_ = (first & 8U) != 0 ? 1 : 0;
  first &= ~8U;
  if ((first == 0x14 || first == 0x15) && second < 0x30) {
    return take_command(second);
  }
  Channel& channel = channels_[current_];
  if (is_other_service_ || second < 0x20) {
    return false;
  }
  if (second >= 0x40) {
    channel.address(first, second);
  } else if (first == 0x11) {
    // A mid-row change of colour takes up a space.
    channel.put(second < 0x30 ? ' ' : first << 8U | second);
  } else if (first == 0x12 || first == 0x13) {
    // An extended character replaces the plain one that was sent for older decoders.
    channel.backspace();
    channel.put(first << 8U | second);
  } else if (first == 0x17 && second <= 0x23) {
    channel.column = std::min(channel.column + static_cast<int>(second & 3U), columns - 1);
  }
  return true;
}

std::optional<ScreenChange> CaptionDecoder::feed(CaptionPair pair) {
  const unsigned first = pair[0] & 0x7FU;
  const unsigned second = pair[1] & 0x7FU;
  const bool is_repeat = std::exchange(last_control_, std::nullopt) == pair;
  if (pair == no_caption || is_repeat || !std::ranges::all_of(pair, has_parity)) {
    return std::nullopt;
  }
  bool is_typing = true;
  if (first >= 0x10 && first < 0x20) {
    last_control_ = pair;
    is_typing = take_control(first, second);
  } else if (first > 0 && first < 0x10) {
    is_other_service_ = true;
  } else {
    for (const unsigned code : {first, second}) {
      if (code >= 0x20 && !is_other_service_) {
        channels_[current_].put(code);
      }
    }
  }
  std::string text;
  for (const auto& row : channels_[current_].shown) {
    const std::string words = plain_row(row);
    text += (text.empty() || words.empty() ? "" : "\n") + words;
  }
  if (std::exchange(channels_[current_].text, text) == text) {
    return std::nullopt;
  }
  return ScreenChange{current_, std::move(text), is_typing};
}

}  // namespace cvbs
