#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

template <class Enum>
std::string name_list(Enum first, Enum last) {
  std::string list;
  for (const auto& entry : names_of(Enum{})) {
    if (entry.value >= first && entry.value <= last) {
      list += (list.empty() ? "" : ", ") + std::string(entry.name);
    }
  }
  return first == last ? list : "{ " + list + " }";
}

template <class Enum>
Enum read_name(const GstStructure* fields, const char* key) {
  const char* name = gst_structure_get_string(fields, key);
  const std::optional<Enum> value = from_name<Enum>(name != nullptr ? name : "");
  if (!value) {
    throw NegotiationError(std::string("the caps give no valid ") + key);
  }
  return *value;
}

}  // namespace

CapsRef signal_caps(Timing loosest, Timing strictest) {
  const std::string text = std::string(signal_media_type) + ", format=(string)F32LE, standard=(string)" +
                           name_list(names_of(StandardId{})[1].value, names_of(StandardId{}).back().value) +
                           ", rate=(fraction)[ 1/1, 2147483647/1 ], timing=(string)" + name_list(loosest, strictest) +
                           ", signal=(string)" + name_list(Signal::composite, Signal::y_pb_pr);
  return CapsRef(gst_caps_from_string(text.c_str()));
}

CapsRef caps_of(const StreamFormat& format) {
  CapsRef caps(gst_caps_new_simple(signal_media_type, "format", G_TYPE_STRING, "F32LE", "standard", G_TYPE_STRING,
                                   format.standard->name(), "rate", GST_TYPE_FRACTION, format.rate.numerator,
                                   format.rate.denominator, "timing", G_TYPE_STRING, name_of(format.timing), "signal",
                                   G_TYPE_STRING, name_of(format.signal), nullptr));
  if (format.white > 0) {
    gst_caps_set_simple(caps.get(), "white", G_TYPE_DOUBLE, format.white, nullptr);
  }
  if (format.usual_setup) {
    gst_caps_set_simple(caps.get(), "usual-setup", G_TYPE_DOUBLE, double{*format.usual_setup}, nullptr);
  }
  return caps;
}

StreamFormat format_of(const GstCaps* caps) {
  if (!has_media_type(caps, signal_media_type)) {
    throw NegotiationError("samples arrived with no video/x-cvbs caps; put cvbsparse first");
  }
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  StreamFormat format{.standard = &standard_for(read_name<StandardId>(fields, "standard")),
                      .timing = read_name<Timing>(fields, "timing"),
                      .signal = read_name<Signal>(fields, "signal")};
  gst_structure_get_fraction(fields, "rate", &format.rate.numerator, &format.rate.denominator);
  gst_structure_get_double(fields, "white", &format.white);
  if (double setup = 0; gst_structure_get_double(fields, "usual-setup", &setup)) {
    format.usual_setup = static_cast<float>(setup);
  }
  format.check();
  return format;
}

bool has_media_type(const GstCaps* caps, const char* type) {
  return caps != nullptr && gst_caps_get_size(caps) > 0 &&
         gst_structure_has_name(gst_caps_get_structure(caps, 0), type) != FALSE;
}

bool same_caps(const GstCaps* one, const GstCaps* other) {
  return one != nullptr && other != nullptr && gst_caps_is_equal(one, other);
}

Fraction frame_rate_of(const GstCaps* caps) {
  if (has_media_type(caps, signal_media_type)) {
    return format_of(caps).scan().frame_rate;
  }
  Fraction rate;
  if (caps != nullptr) {
    gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &rate.numerator, &rate.denominator);
  }
  if (rate.numerator <= 0) {
    throw SettingsError("the video's caps give no frame rate");
  }
  return rate;
}

CapsRef join(CapsRef first, CapsRef second) {
  first.reset(gst_caps_make_writable(first.release()));
  gst_caps_append(first.get(), second.release());
  return first;
}

CapsRef choose_caps(GstPad* pad, const GstCaps* offers) {
  CapsRef wanted(gst_pad_peer_query_caps(pad, nullptr));
  if (gst_caps_is_any(wanted.get())) {
    wanted.reset(gst_caps_copy(offers));
  }
  for (guint i = 0; i < gst_caps_get_size(wanted.get()); ++i) {
    const CapsRef one(gst_caps_copy_nth(wanted.get(), i));
    CapsRef common(gst_caps_intersect_full(const_cast<GstCaps*>(offers), one.get(), GST_CAPS_INTERSECT_FIRST));
    if (!gst_caps_is_empty(common.get())) {
      return CapsRef(gst_caps_fixate(common.release()));
    }
  }
  return nullptr;
}

CapsRef with_fields_of(const CapsRef& caps, const GstCaps* other, const std::vector<const char*>& fields) {
  if (!has_media_type(caps.get(), signal_media_type) || !has_media_type(other, signal_media_type)) {
    return CapsRef(gst_caps_copy(caps.get()));
  }
  CapsRef wanted(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(other); ++i) {
    GstStructure* kept = gst_structure_new_empty(signal_media_type);
    for (const char* key : fields) {
      if (const GValue* value = gst_structure_get_value(gst_caps_get_structure(other, i), key)) {
        gst_structure_set_value(kept, key, value);
      }
    }
    wanted.reset(gst_caps_merge_structure(wanted.release(), kept));
  }
  return CapsRef(gst_caps_intersect_full(wanted.get(), caps.get(), GST_CAPS_INTERSECT_FIRST));
}

void answer_caps(GstQuery* query, CapsRef caps) {
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  if (filter != nullptr) {
    caps.reset(gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST));
  }
  gst_query_set_caps_result(query, caps.get());
}

NegotiationError refusal_by_peer(GstPad* pad, const GstCaps* offers, std::source_location where) {
  const std::string first = take_string(gst_caps_to_string(CapsRef(gst_caps_copy_nth(offers, 0)).get()));
  if (gst_caps_get_size(offers) > 1) {
    return NegotiationError("the next element takes nothing that can be made here, such as " + first, where);
  }
  const CapsRef wanted(gst_pad_peer_query_caps(pad, nullptr));
  const bool needs_lock =
      has_media_type(offers, signal_media_type) &&
      gst_caps_can_intersect(wanted.get(), signal_caps(Timing::free).get()) &&
      !gst_caps_can_intersect(wanted.get(), signal_caps(Timing::free, format_of(offers).timing).get());
  return NegotiationError(
      "the next element does not take " + first +
          (needs_lock ? "; genlock makes timing=locked, and hphaselock then makes timing=framed" : ""),
      where);
}

CapsRef framed_offers(const Scan* only_scan) {
  CapsRef offers(gst_caps_new_empty());
  for (const auto& entry : names_of(StandardId{})) {
    if (entry.value == StandardId::automatic) {
      continue;
    }
    const Standard& standard = standard_for(entry.value);
    if (only_scan != nullptr && only_scan->lines != standard.scan.lines) {
      continue;
    }
    for (const auto& signal : names_of(Signal{})) {
      if (standard.subcarrier_hz > 0 || signal.value == Signal::y_pb_pr) {
        gst_caps_append(offers.get(), caps_of(StreamFormat::on_grid(standard, Timing::framed, signal.value)).release());
      }
    }
  }
  return offers;
}

}  // namespace cvbs::gst
