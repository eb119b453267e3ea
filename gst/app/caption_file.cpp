#include "app/caption_file.hpp"

extern "C" {
#include <libavcodec/avcodec.h>
}

#include <utility>

#include "app/findings.hpp"
#include "app/libav.hpp"
#include "app/options.hpp"
#include "app/pipeline.hpp"
#include "cvbs/archive/archive.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

/// A line is a timecode, and then a pair for each frame from that one on.
class SccFile : public CaptionFile {
  std::string add(std::int64_t frame, CaptionPair pair, const Scan& scan) override {
    if (pair == no_caption) {
      return {};
    }
    constexpr int longest_line = 64;
    std::string text = next_frame_ < 0 ? "Scenarist_SCC V1.0" : "";
    if (std::exchange(next_frame_, frame + 1) != frame || pairs_ == longest_line) {
      text += "\n\n" + gst::timecode_text(gst::advanced({.drop_frame = scan.lines == 525}, frame, scan));
      pairs_ = 0;
    }
    return text + fmt::format("{}{:02x}{:02x}", pairs_++ == 0 ? '\t' : ' ', pair[0], pair[1]);
  }
  std::string finish(std::int64_t /*frames*/, const Scan& /*scan*/) override { return next_frame_ < 0 ? "" : "\n\n"; }

  std::int64_t next_frame_ = -1;
  int pairs_ = 0;
};

/// From a line of ASS, whose text follows eight commas.
std::string plain_text(std::string_view line) {
  for (int comma = 0; comma < 8; ++comma) {
    line.remove_prefix(line.find(',') + 1);
  }
  std::string text;
  for (; !line.empty(); line.remove_prefix(std::min<std::size_t>(line.size(), 1))) {
    if (line.starts_with("{\\")) {
      line.remove_prefix(std::min(line.find('}'), line.size()));
    } else if (line.starts_with("\\N") || line.starts_with("\\h")) {
      line.remove_prefix(1);
      const bool is_line_start = text.empty() || text.ends_with('\n');
      text += is_line_start ? "" : std::string(1, line.front() == 'N' ? '\n' : ' ');
    } else {
      text += line.front();
    }
  }
  return text.substr(0, text.find_last_not_of(" \n\r") + 1);
}

/// libavcodec's decoder gives each caption once it has left the screen.
class SrtFile : public CaptionFile {
 public:
  explicit SrtFile(const std::string& path) {
    const AVCodec* codec = LIBAV(avcodec_find_decoder)(AV_CODEC_ID_EIA_608);
    decoder_.reset(codec != nullptr ? LIBAV(avcodec_alloc_context3)(codec) : nullptr);
    if (decoder_) {
      decoder_->pkt_timebase = {1, 1000};
    }
    if (!decoder_ || !packet_ || LIBAV(avcodec_open2)(decoder_.get(), codec, nullptr) < 0) {
      throw Failure(path, "libavcodec has no decoder for captions; write .scc instead");
    }
    LIBAV(av_log_set_level)(AV_LOG_FATAL);
  }

 private:
  std::string add(std::int64_t frame, CaptionPair pair, const Scan& scan) override {
    std::array<std::uint8_t, 3 + AV_INPUT_BUFFER_PADDING_SIZE> bytes{0xFC, pair[0], pair[1]};
    packet_->data = bytes.data();
    packet_->size = 3;
    packet_->pts = std::llround(static_cast<double>(frame) * scan.frame_ns() / 1e6);
    AVSubtitle subtitle{};
    int is_given = 0;
    if (LIBAV(avcodec_decode_subtitle2)(decoder_.get(), &subtitle, &is_given, packet_.get()) < 0 || is_given == 0) {
      return {};
    }
    std::string words;
    for (const AVSubtitleRect* part : std::span(subtitle.rects, subtitle.num_rects)) {
      words = part->ass != nullptr ? plain_text(part->ass) : words;
    }
    const double start_s = static_cast<double>(subtitle.pts) / AV_TIME_BASE;
    const double end_s = start_s + subtitle.end_display_time / 1e3;
    LIBAV(avsubtitle_free)(&subtitle);
    const auto time = [](double seconds) {
      std::string text = fmt::format("{:0>12}", clock_text(seconds));
      return text.replace(text.size() - 4, 1, ",");
    };
    return words.empty() ? "" : fmt::format("{}\n{} --> {}\n{}\n\n", ++count_, time(start_s), time(end_s), words);
  }

  std::string finish(std::int64_t frames, const Scan& scan) override {
    constexpr CaptionPair erase_displayed_memory{0x94, 0x2C};
    const std::string text = add(frames, no_caption, scan);
    return text + add(frames, erase_displayed_memory, scan);
  }

  std::unique_ptr<AVCodecContext, void (*)(AVCodecContext*)> decoder_{nullptr, [](AVCodecContext* done) {
                                                                        LIBAV(avcodec_free_context)(&done);
                                                                      }};
  std::unique_ptr<AVPacket, void (*)(AVPacket*)> packet_{LIBAV(av_packet_alloc)(), [](AVPacket* done) {
                                                           LIBAV(av_packet_free)(&done);
                                                         }};
  int count_ = 0;
};

}  // namespace

std::unique_ptr<CaptionFile> CaptionFile::named(const std::string& path) {
  if (lower_extension(path) == ".scc") {
    return std::make_unique<SccFile>();
  }
  if (lower_extension(path) == ".srt") {
    return std::make_unique<SrtFile>(path);
  }
  throw UsageError(path + ": the name for --captions must end in .scc or .srt");
}

}  // namespace cvbs::app
