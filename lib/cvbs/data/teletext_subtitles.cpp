#include "cvbs/data/teletext_subtitles.hpp"

#include <libzvbi.h>

#include <algorithm>
#include <utility>

namespace cvbs {

TeletextSubtitles::TeletextSubtitles() : decoder_(vbi_decoder_new(), vbi_decoder_delete) {
  const auto on_page = [](vbi_event* event, void* pages) {
    static_cast<std::vector<int>*>(pages)->push_back(event->ev.ttx_page.pgno);
  };
  if (!decoder_ || vbi_event_handler_register(decoder_.get(), VBI_EVENT_TTX_PAGE, on_page, &finished_pages_) == 0) {
    throw std::bad_alloc();
  }
}

std::string TeletextSubtitles::text_of(int page) const {
  const auto fetched = std::make_unique<vbi_page>();
  if (vbi_fetch_vt_page(decoder_.get(), fetched.get(), page, VBI_ANY_SUBNO, VBI_WST_LEVEL_1p5, 25, FALSE) == 0) {
    return {};
  }
  constexpr unsigned first_mosaic = 0xE600;
  std::string text;
  // Row 0 is the header.
  for (std::ptrdiff_t row = 1; row < 24; ++row) {
    std::u16string letters;
    for (const vbi_char& cell : std::span(&fetched->text[row * fetched->columns], 40)) {
      // The rest are the other parts of large letters.
      if (cell.size <= VBI_DOUBLE_SIZE) {
        letters += cell.unicode < first_mosaic ? static_cast<char16_t>(cell.unicode) : u' ';
      }
    }
    const std::string words = plain_row(letters);
    text += (text.empty() || words.empty() ? "" : "\n") + words;
  }
  vbi_unref_page(fetched.get());
  return text;
}

std::vector<ScreenChange> TeletextSubtitles::feed(std::span<const TeletextPacket> packets) {
  std::vector<vbi_sliced> lines;
  for (TeletextPacket packet : packets) {
    const int address = vbi_unham16p(packet.data());
    if (address < 0) {
      continue;
    }
    bool& is_wanted = is_in_subtitles_[address & 7];
    const bool is_header = address >> 3 == 0;
    if (is_header) {
      // Control bit C6 (EN 300 706 §9.3.1.3).
      is_wanted = std::max(vbi_unham8(packet[7]), 0) >= 8;
    }
    // Any header ends the page before. That of page FF begins none, so the library stores nothing but subtitles.
    if (is_header && !is_wanted) {
      packet[2] = packet[3] = static_cast<std::uint8_t>(vbi_ham8(15));
    }
    if (is_header || is_wanted) {
      lines.push_back({VBI_SLICED_TELETEXT_B, 7, {}});
      std::ranges::copy(packet, lines.back().data);
    }
  }
  // The library takes any other step in time for a change of channel.
  time_s_ += 1.0 / 25;
  vbi_decode(decoder_.get(), lines.data(), static_cast<int>(lines.size()), time_s_);
  std::vector<ScreenChange> changes;
  for (const int page : std::exchange(finished_pages_, {})) {
    changes.push_back({page, text_of(page)});
  }
  return changes;
}

}  // namespace cvbs
