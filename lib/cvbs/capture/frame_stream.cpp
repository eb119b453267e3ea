#include "cvbs/capture/frame_stream.hpp"

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

FrameStream::FrameStream(FrameCodec& codec, bool in_ogg, int threads)
    : codec_(codec), in_ogg_(in_ogg), threads_(threads), is_on_last_page_(!in_ogg) {
  ogg_sync_init(&pages_);
  start_decoding_ahead();
}

void FrameStream::start_decoding_ahead() { ahead_ = threads_ > 1 ? DecodeAhead::create(codec_, threads_) : nullptr; }

void FrameStream::push(Bytes bytes) {
  if (2 * used_ >= held_.size()) {
    erased_ += static_cast<std::int64_t>(used_);
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(std::exchange(used_, 0)));
  }
  if (!in_ogg_ || bytes.empty()) {
    held_.insert(held_.end(), bytes.begin(), bytes.end());
    return;
  }
  char* room = ogg_sync_buffer(&pages_, std::ssize(bytes));
  if (room == nullptr) {
    throw std::bad_alloc();
  }
  std::ranges::copy(text_of(bytes), room);
  ogg_sync_wrote(&pages_, std::ssize(bytes));
  ogg_page page{};
  for (long size = 0; (size = ogg_sync_pageseek(&pages_, &page)) != 0;) {
    if (size > 0) {
      held_.insert(held_.end(), page.body, page.body + page.body_len);
      is_on_last_page_ = ogg_page_eos(&page) != 0;
    }
  }
}

bool FrameStream::take_header(Bytes header, bool is_closed) {
  if (!is_closed && header.size() < 2 * tried_header_bytes_) {
    return false;
  }
  if (const std::optional<std::int64_t> length = codec_.read_header(header)) {
    used_ = held_.size() - header.size() + *length;
    tried_header_bytes_ = 0;
    start_decoding_ahead();
    return true;
  }
  if (!is_closed && std::ssize(header) <= longest_header) {
    tried_header_bytes_ = header.size();
    return false;
  }
  if (codec_.numbering_samples == 0) {
    throw InputError(has_mark(header, 0, "ID3") ? "this starts with an ID3 tag, as an MP3 does, but no FLAC follows it"
                                                : "the file's header is damaged or cut off");
  }
  // That of a file which is joined on is only damage.
  used_ = held_.size() - header.size() + 1;
  tried_header_bytes_ = 0;
  ends_in_damage_ = true;
  ahead_.reset();
  return true;
}

std::optional<CodedFrame> FrameStream::decode(Bytes window) {
  const std::optional<CodedFrame> known = ahead_ ? ahead_->take(position()) : std::nullopt;
  return known ? known : codec_.decode(window);
}

std::optional<CodedFrame> FrameStream::next(bool is_closed) {
  constexpr std::int64_t enough_to_find_header = 256;
  while (used_ < held_.size()) {
    const Bytes rest = Bytes(held_).subspan(used_);
    if (!is_closed && std::ssize(rest) < enough_to_find_header) {
      break;
    }
    if (const std::optional<std::size_t> at = codec_.find_header(rest)) {
      if (!take_header(rest.subspan(*at), is_closed)) {
        break;
      }
      continue;
    }
    const Bytes window = rest.first(std::min(std::ssize(rest), codec_.window_bytes()));
    const bool is_short = std::ssize(window) < codec_.window_bytes();
    const bool is_fed = !ahead_ || ahead_->feed(rest, position());
    if ((is_short || !is_fed) && !is_closed) {
      break;
    }
    if (std::optional<CodedFrame> frame = decode(window)) {
      used_ += frame->end_byte;
      ends_in_damage_ = false;
      if (frame->samples > 0) {
        return frame;
      }
      continue;
    }
    const bool is_tag = has_mark(rest, 0, "TAG") || has_mark(rest, 0, "APETAGEX");
    ends_in_damage_ = ends_in_damage_ || !is_tag;
    used_ += is_short || is_tag ? window.size() : window.size() / 2;
  }
  return std::nullopt;
}

}  // namespace cvbs
