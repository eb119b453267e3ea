#include "app/report/markup.hpp"

#include <fmt/args.h>
#include <gio/gio.h>

#include "support/refs.hpp"

namespace cvbs::app {

std::string resource_text(const char* file) {
  const std::unique_ptr<GBytes, void (*)(GBytes*)> bytes(
      g_resources_lookup_data(fmt::format("/cvbs/{}", file).c_str(), G_RESOURCE_LOOKUP_FLAGS_NONE, nullptr),
      g_bytes_unref);
  return static_cast<const char*>(g_bytes_get_data(bytes.get(), nullptr));
}

std::string html(const char* piece, const std::vector<std::pair<const char*, std::string>>& values) {
  static const std::string pieces = resource_text("page.html");
  const std::string label = fmt::format("<!-- {} -->\n", piece);
  const std::string_view rest = std::string_view(pieces).substr(pieces.find(label)).substr(label.size());
  fmt::dynamic_format_arg_store<fmt::format_context> named;
  for (const auto& [name, value] : values) {
    named.push_back(fmt::arg(name, value));
  }
  return fmt::vformat(rest.substr(0, rest.find("<!--")), named);
}

std::string escaped(const std::string& text) {
  return gst::take_string(g_markup_escape_text(gst::take_string(g_utf8_make_valid(text.c_str(), -1)).c_str(), -1));
}

}  // namespace cvbs::app
