#include "series/compression.hpp"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>

#include <cstdint>
#include <new>

#include "bridgefit/error.hpp"

namespace bridgefit::series {
namespace {

enum class Flow { more, ended, damaged, greedy };

// Each library has a stream with the same four members for its input and output. These give them one step.
struct GzipStream : z_stream {
  GzipStream() : z_stream{} {
    constexpr int kGzipHeader = 16;
    if (inflateInit2(this, MAX_WBITS + kGzipHeader) != Z_OK) throw std::bad_alloc();
  }
  GzipStream(const GzipStream&) = delete;
  ~GzipStream() { inflateEnd(this); }

  Flow step() {
    const int code = inflate(this, Z_NO_FLUSH);
    return code == Z_STREAM_END ? Flow::ended : code == Z_OK || code == Z_BUF_ERROR ? Flow::more : Flow::damaged;
  }
};

struct Bzip2Stream : bz_stream {
  Bzip2Stream() : bz_stream{} {
    if (BZ2_bzDecompressInit(this, 0, 0) != BZ_OK) throw std::bad_alloc();
  }
  Bzip2Stream(const Bzip2Stream&) = delete;
  ~Bzip2Stream() { BZ2_bzDecompressEnd(this); }

  Flow step() {
    const int code = BZ2_bzDecompress(this);
    return code == BZ_STREAM_END ? Flow::ended : code == BZ_OK ? Flow::more : Flow::damaged;
  }
};

struct XzStream : lzma_stream {
  XzStream() : lzma_stream{} {
    constexpr std::uint64_t kMostMemory = std::uint64_t{130} << 20U;  // twice what xz -9 needs
    if (lzma_stream_decoder(this, kMostMemory, 0) != LZMA_OK) throw std::bad_alloc();
  }
  XzStream(const XzStream&) = delete;
  ~XzStream() { lzma_end(this); }

  Flow step() {
    const lzma_ret code = lzma_code(this, LZMA_RUN);
    if (code == LZMA_MEMLIMIT_ERROR) return Flow::greedy;
    return code == LZMA_STREAM_END ? Flow::ended : code == LZMA_OK ? Flow::more : Flow::damaged;
  }
};

// Takes one whole stream off the front of `packed`.
template <class Stream>
Flow take_stream(std::string_view& packed, std::string& piece, const ByteSink& sink) {
  Stream stream;
  using Byte = std::remove_pointer_t<decltype(stream.next_out)>;
  stream.next_in = reinterpret_cast<Byte*>(const_cast<char*>(packed.data()));  // none of them writes to it
  stream.avail_in = static_cast<unsigned>(packed.size());
  Flow flow = Flow::more;
  do {
    stream.next_out = reinterpret_cast<Byte*>(piece.data());
    stream.avail_out = kPieceSize;
    flow = stream.step();
    sink({piece.data(), kPieceSize - stream.avail_out});
  } while (flow == Flow::more && (stream.avail_in > 0 || stream.avail_out == 0));
  packed.remove_prefix(packed.size() - stream.avail_in);
  return flow;
}

}  // namespace

std::string_view compression_of(std::string_view start) {
  if (start.starts_with("\x1F\x8B")) return "gzip";
  if (start.starts_with("\xFD\x37zXZ")) return "xz";
  if (!start.starts_with("BZh") || start.size() < 4) return {};
  // Text may start with BZh, so the mark of a block or of the end must follow.
  return start.substr(4).starts_with("1AY&SY") || start.substr(4).starts_with("\x17rE8P\x90") ? "bzip2" : "";
}

void decompress(std::string_view packed, const std::string& source, const ByteSink& sink) {
  const std::string kind(compression_of(packed));
  const auto take = kind == "gzip" ? take_stream<GzipStream>
                    : kind == "xz" ? take_stream<XzStream>
                                   : take_stream<Bzip2Stream>;
  std::string piece(kPieceSize, '\0');
  while (!packed.empty()) {
    const Flow flow = take(packed, piece, sink);
    if (flow == Flow::greedy)
      throw InputError(source + " takes too much memory to unpack", "unpack it first, with xz -d");
    if (flow != Flow::ended) {
      refuse_damaged(source, kind + " file", flow == Flow::more ? "it is cut short" : "its bytes fail their checks");
    }
    packed.remove_prefix(std::min(packed.find_first_not_of('\0'), packed.size()));  // padding
  }
}

}  // namespace bridgefit::series
