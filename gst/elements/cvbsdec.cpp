/**
 * SECTION:element-cvbsdec
 * @title: cvbsdec
 *
 * cvbsdec is the whole chain in a bin: a capture's bytes, or its samples as audio, in; pictures out, 10-bit 4:2:2
 * first. Its children carry their factories' names, so any of their properties can be set as "genlock::phase", and
 * their messages reach the bus.
 *
 * It demodulates I/Q and a disc's RF as cvbsdemod does, in its child "cvbsparse", and has the same request pads for
 * sound.
 *
 * With output=frames it stops before chromasampler, and gives framed samples with their data. An element that is set as
 * "meter" gets the samples just before genlock.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsdec comb=3d ! fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/bins.hpp"
#include "support/caps.hpp"
#include "support/capture_parser.hpp"
#include "support/colour_balance.hpp"
#include "support/sound_caps.hpp"
#include "support/video_caps.hpp"

namespace cvbs::gst {
namespace {

Ref<GstElement> parser_of(GstElement* bin) { return Ref<GstElement>(gst_bin_get_by_name(GST_BIN(bin), "cvbsparse")); }

GstPad* request_sound(GstElement* bin, GstPadTemplate* pad_template, const gchar* /*name*/, const GstCaps* /*caps*/) {
  const char* name = GST_PAD_TEMPLATE_NAME_TEMPLATE(pad_template);
  const Ref<GstPad> inner(gst_element_request_pad_simple(parser_of(bin).get(), name));
  if (!inner) {
    return nullptr;
  }
  GstPad* ghost = gst_ghost_pad_new_from_template(name, inner.get(), pad_template);
  gst_element_add_pad(bin, ghost);
  return ghost;
}

void release_sound(GstElement* bin, GstPad* ghost) {
  const Ref<GstPad> inner(gst_ghost_pad_get_target(GST_GHOST_PAD(ghost)));
  remove_request_pad(bin, ghost);
  if (inner) {
    gst_element_release_request_pad(GST_PAD_PARENT(inner.get()), inner.get());
  }
}

/// It takes audio too, as from flacdec. The class's template leaves that out, or decodebin would try it on every sound.
GstPad* add_sink_pad(GstElement* bin) {
  const Ref<GstPadTemplate> any_input(GST_PAD_TEMPLATE(gst_object_ref_sink(gst_pad_template_new_with_gtype(
      "sink", GST_PAD_SINK, GST_PAD_ALWAYS, capture_input_caps().get(), GST_TYPE_GHOST_PAD))));
  GstPad* pad = gst_ghost_pad_new_no_target_from_template("sink", any_input.get());
  gst_element_add_pad(bin, pad);
  return pad;
}

enum class DecoderOutput { pictures, frames };

constexpr auto names_of(DecoderOutput /*tag*/) {
  return std::to_array<Named<DecoderOutput>>({
      {DecoderOutput::pictures, "pictures", "Decoded pictures"},
      {DecoderOutput::frames, "frames", "Framed samples, before chromasampler"},
  });
}

void link(GstElement* from, GstElement* to) {
  gst_element_link_pads_full(from, nullptr, to, nullptr, GST_PAD_LINK_CHECK_NOTHING);
}

class DecoderBin : public Element {
 public:
  explicit DecoderBin(GstElement* element) : Element(element) {
    GstElement* last = nullptr;
    for (const char* factory : {"cvbsunpack", "cvbsparse", "sagclamp", "jittermeasure", "genlock", "hphaselock",
                                "cvbsvbidec", "chromasampler", "capsfilter"}) {
      GstElement* child = add_child(element, factory, factory);
      if (last == nullptr) {
        set_ghost_target(add_sink_pad(element), child, "sink");
      } else {
        gst_element_link_pads_full(last, "src", child, "sink", GST_PAD_LINK_CHECK_NOTHING);
      }
      last = child;
    }
    gst_util_set_object_arg(G_OBJECT(parser_of(element).get()), "modulation", "auto");
    const CapsRef order(gst_caps_from_string("video/x-raw, format=I422_10LE; video/x-raw; video/x-ycbcr-1240"));
    g_object_set(last, "caps", order.get(), nullptr);
    source_pad_ = add_ghost_pad(element, "src");
    set_ghost_target(source_pad_, last, "src");
  }

  [[nodiscard]] DecoderOutput output() const { return output_; }
  void set_output(DecoderOutput output) {
    if (std::exchange(output_, output) == output) {
      return;
    }
    if (output == DecoderOutput::frames) {
      gst_element_unlink(child("cvbsvbidec").get(), child("chromasampler").get());
      set_ghost_target(source_pad_, child("cvbsvbidec").get(), "src");
    } else {
      set_ghost_target(source_pad_, child("capsfilter").get(), "src");
      link(child("cvbsvbidec").get(), child("chromasampler").get());
    }
  }

  [[nodiscard]] GstElement* meter() const { return meter_; }
  void set_meter(GstElement* meter) {
    const Ref<GstElement> before = child("jittermeasure");
    const Ref<GstElement> after = child("genlock");
    gst_element_unlink(before.get(), after.get());
    if (meter_ != nullptr) {
      gst_bin_remove(GST_BIN(element()), meter_);
    }
    meter_ = meter != nullptr && gst_bin_add(GST_BIN(element()), meter) ? meter : nullptr;
    if (meter_ != nullptr) {
      link(before.get(), meter_);
    }
    link(meter_ != nullptr ? meter_ : before.get(), after.get());
  }

 private:
  [[nodiscard]] Ref<GstElement> child(const char* name) const {
    return Ref<GstElement>(GST_ELEMENT(gst_child_proxy_get_child_by_name(GST_CHILD_PROXY(element()), name)));
  }

  GstPad* source_pad_;
  DecoderOutput output_ = DecoderOutput::pictures;
  GstElement* meter_ = nullptr;
};

std::vector<Property> own_properties() {
  const auto bin = [](Element& self) -> DecoderBin& { return static_cast<DecoderBin&>(self); };
  return {{g_param_spec_enum("output", nick_for("output"), "What the source pad gives",
                             enum_type<DecoderOutput>("GstCvbsDecOutput"), 0, flags_for(Use::at_start)),
           [=](Element& self, const GValue* value) {
             bin(self).set_output(static_cast<DecoderOutput>(g_value_get_enum(value)));
           },
           [=](Element& self, GValue* value) { g_value_set_enum(value, static_cast<gint>(bin(self).output())); }},
          {g_param_spec_object("meter", nick_for("meter"), "An element to put before genlock, such as a jittermeasure",
                               GST_TYPE_ELEMENT, flags_for(Use::at_start)),
           [=](Element& self, const GValue* value) { bin(self).set_meter(GST_ELEMENT(g_value_get_object(value))); },
           [=](Element& self, GValue* value) { g_value_set_object(value, bin(self).meter()); }}};
}

Property from_child(const char* child, const char* type_name, const char* name) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_CLASS(g_type_class_ref(g_type_from_name(type_name))), name);
  const auto find = [child](Element& self) {
    return Ref<GstElement>(gst_bin_get_by_name(GST_BIN(self.element()), child));
  };
  return {g_param_spec_override(name, spec),
          [=](Element& self, const GValue* value) { g_object_set_property(G_OBJECT(find(self).get()), name, value); },
          [=](Element& self, GValue* value) { g_object_get_property(G_OBJECT(find(self).get()), name, value); }};
}

std::vector<Property> describe_cvbsdec(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, capture_bytes_caps(), GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  add_pad_template(element_class, "src", GST_PAD_SRC, join(writable_video_caps(), signal_caps(Timing::framed)),
                   GST_PAD_ALWAYS, GST_TYPE_GHOST_PAD);
  for (const char* name : sound_pad_names) {
    add_pad_template(element_class, name, GST_PAD_SRC, carrier_sound_caps(), GST_PAD_REQUEST, GST_TYPE_GHOST_PAD);
  }
  element_class->request_new_pad = request_sound;
  element_class->release_pad = release_sound;
  std::vector<Property> properties = own_properties();
  properties.push_back(from_child("cvbsparse", "GstCvbsDemod", "modulation"));
  for (const char* name : {"format", "rate", "standard", "polarity", "signal", "channels", "channel", "offset",
                           "is-live", "carrier", "emphasis", "cx", "tape", "tape-speed"}) {
    properties.push_back(from_child("cvbsparse", "GstCvbsParse", name));
  }
  for (const char* name : {"comb", "hue", "saturation", "contrast", "brightness", "chroma-delay", "chroma-rows",
                           "align-chroma", "setup", "overload", "conceal", "denoise", "progressive"}) {
    properties.push_back(from_child("chromasampler", "GstChromaSampler", name));
  }
  for (const char* name : {"lock", "gain-from", "deghost", "clock-error"}) {
    properties.push_back(from_child("genlock", "GstGenlock", name));
  }
  properties.push_back(from_child("cvbsvbidec", "GstCvbsVbiDec", "caption-type"));
  Property threads = from_child("chromasampler", "GstChromaSampler", "n-threads");
  threads.set = [set = threads.set](Element& self, const GValue* value) {
    set(self, value);
    for (const char* name : {"cvbsunpack", "cvbsparse"}) {
      const Ref<GstElement> child(gst_bin_get_by_name(GST_BIN(self.element()), name));
      g_object_set_property(G_OBJECT(child.get()), "n-threads", value);
    }
  };
  properties.push_back(threads);
  return properties;
}

ElementType cvbsdec_type() {
  return {.name = "cvbsdec",
          .type_name = "GstCvbsDec",
          .title = "Analogue video decoder",
          .classification = "Codec/Decoder/Video",
          .description = "Decodes a capture of analogue video, bare or in a container",
          .parent = GST_TYPE_BIN,
          .rank = GST_RANK_MARGINAL,
          .make = make<DecoderBin>,
          .describe = describe_cvbsdec,
          .add_interfaces = add_colour_balance};
}

/// cvbsdec is made of other elements, and borrows their properties, so they come first.
gboolean register_cvbsdec(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(cvbsunpack, plugin) && GST_ELEMENT_REGISTER(cvbsparse, plugin) &&
         GST_ELEMENT_REGISTER(cvbsdemod, plugin) && GST_ELEMENT_REGISTER(sagclamp, plugin) &&
         GST_ELEMENT_REGISTER(jittermeasure, plugin) && GST_ELEMENT_REGISTER(genlock, plugin) &&
         GST_ELEMENT_REGISTER(hphaselock, plugin) && GST_ELEMENT_REGISTER(chromasampler, plugin) &&
         GST_ELEMENT_REGISTER(cvbsvbidec, plugin) && register_element(plugin, cvbsdec_type());
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsdec, cvbs::gst::register_cvbsdec)
