#include "report/page/html.hpp"

#include <fmt/format.h>

#include <array>

#include "bridgefit/version.hpp"
#include "report/page/style.hpp"
#include "support/printable.hpp"

namespace bridgefit::page {
namespace {

Html legend_of(const std::vector<Key>& keys) {
  Html items;
  for (const Key& key : keys) {
    const bool filled = key.ink == Ink::kBand || key.ink == Ink::kInnerBand;
    const char* shape = key.dots ? "M11 6h.1" : filled ? "M0 0h22v12H0z" : "M0 6h22";
    const Html swatch(fmt::format(R"(<svg viewBox="0 0 22 12" aria-hidden="true"><path class="{}{}" d="{}"/></svg>)",
                                  class_of(key.ink, key.chain), key.dots ? " dots" : "", shape));
    items += element("li", swatch + text(key.label));
  }
  return keys.empty() ? items : element("ul class=legend", items);
}

}  // namespace

std::string clipped(std::string_view words, std::size_t most) {
  if (words.size() <= most) return std::string(words);
  while (most > 0 && continues_utf8(words[most])) --most;
  return std::string(words.substr(0, most)) + "…";
}

Html text(std::string_view words, std::size_t most) {
  std::string markup;
  for (const char letter : printable(clipped(words, most))) {
    switch (letter) {
      case '&':
        markup += "&amp;";
        break;
      case '<':
        markup += "&lt;";
        break;
      case '>':
        markup += "&gt;";
        break;
      case '"':
        markup += "&#34;";
        break;
      case '\'':
        markup += "&#39;";
        break;
      default:
        markup += letter;
    }
  }
  return Html(std::move(markup));
}

Html element(std::string_view tag, const Html& content) {
  return Html(fmt::format("<{}>{}</{}>", tag, content.markup(), tag.substr(0, tag.find(' '))));
}

Html element(std::string_view tag, std::string_view words) { return element(tag, text(words)); }

Html table(const std::vector<std::vector<std::string>>& rows, std::string_view alignment) {
  Html head;
  Html body;
  for (const std::vector<std::string>& row : rows) {
    const bool is_header = &row == &rows.front();
    Html cells;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string tag = is_header ? "th scope=col" : i == 0 ? "th scope=row" : "td";
      const bool is_number = alignment.at(i) == 'r';
      cells += element(is_number ? tag + " class=number" : tag, text(row[i], kLongestName));
    }
    (is_header ? head : body) += element("tr", cells);
  }
  return element("div class=scroll tabindex=0", element("table", element("thead", head) + element("tbody", body)));
}

Html fact(std::string_view term, const Html& explanation) { return element("dt", term) + element("dd", explanation); }

std::string class_of(Ink ink, std::size_t chain) {
  constexpr std::array kNames{"data", "estimate", "band", "band inner", "path", "prior", "guide", "alarm"};
  if (ink == Ink::kChain) return fmt::format("chain c{}", chain % kChainColours);
  return kNames.at(static_cast<std::size_t>(ink));
}

Html figure(const Figure& parts) {
  if (parts.panels.empty()) return {};
  constexpr std::array kGrids{"div class=one", "div class=two", "div class=three"};
  return element("figure id=" + parts.id,
                 element("figcaption", parts.caption) + legend_of(parts.legend) +
                     element(kGrids.at(static_cast<std::size_t>(parts.columns)), parts.panels));
}

std::string shown_of(std::size_t shown, std::size_t total, std::string_view plural, std::string_view which) {
  return shown < total ? fmt::format(" Shown: {} of the {} {}, {}.", shown, total, plural, which) : "";
}

void Document::add(std::string_view heading, const Html& content) {
  if (content.empty()) return;
  std::string anchor(heading);
  for (char& letter : anchor) letter = letter == ' ' ? '-' : static_cast<char>(letter | 0x20);
  links_ += element("a href=#" + anchor, heading);
  sections_ += element("section id=" + anchor, element("h2", heading) + content) + Html("\n");
}

std::string Document::finish() const {
  const Html head =
      Html(R"(<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">)"
           R"(<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; )"
           R"(img-src data:"><link rel="icon" href="data:,">)") +
      element("title", title_) + element("style", Html(std::string(kStyle)));
  const Html header = element("p class=kind", kind_) + element("h1", title_) + element("p class=note", subtitle_);
  const Html body = element("header", header) + element("main", lead_ + element("nav", links_) + sections_) +
                    element("footer", fmt::format("Made by bridgefit {}", version()));
  return "<!DOCTYPE html>\n" + element("html lang=en", element("head", head) + element("body", body)).markup() + '\n';
}

std::string or_apology(const std::function<std::string()>& draw) {
  try {
    return draw();
  } catch (const std::exception& error) {
    Document document("bridgefit", "This page could not be drawn", error.what());
    document.lead_with(element("p", "The run's results and warnings are in report.json."));
    return document.finish();
  }
}

}  // namespace bridgefit::page
