#include "support/properties.hpp"

#include <algorithm>

namespace cvbs::gst {

GParamFlags flags_for(Use use) {
  const int when = use == Use::at_start ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  return static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | when |
                                  (use == Use::controllable ? GST_PARAM_CONTROLLABLE : 0));
}

const char* nick_for(const char* name) {
  std::string words = name;
  std::ranges::replace(words, '-', ' ');
  words.front() = g_ascii_toupper(words.front());
  return g_intern_string(words.c_str());
}

std::vector<std::string> texts_in(const GValue* array) {
  std::vector<std::string> texts(gst_value_array_get_size(array));
  for (guint i = 0; i < texts.size(); ++i) {
    texts[i] = take_string(g_value_dup_string(gst_value_array_get_value(array, i)));
  }
  return texts;
}

void set_texts(GValue* array, const std::vector<std::string>& texts) {
  for (const std::string& text : texts) {
    GValue item = G_VALUE_INIT;
    g_value_set_string(g_value_init(&item, G_TYPE_STRING), text.c_str());
    gst_value_array_append_and_take_value(array, &item);
  }
}

Property post_messages_property() {
  return {g_param_spec_boolean("post-messages", nick_for("post-messages"), "Post element messages on the bus", TRUE,
                               flags_for(Use::while_playing)),
          [](Element& self, const GValue* value) { self.posts_messages = g_value_get_boolean(value) != FALSE; },
          [](Element& self, GValue* value) { g_value_set_boolean(value, static_cast<gboolean>(self.posts_messages)); }};
}

}  // namespace cvbs::gst
