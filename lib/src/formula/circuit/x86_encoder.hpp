#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

namespace bridgefit {

struct X86Opcode {
  unsigned map;  // 1 for 0F, 2 for 0F 38, 3 for 0F 3A
  std::uint8_t byte;
  bool vex_w = false;
  bool is_scalar = false;
};

// Writes the few x86-64 instructions that a native step needs, as volume 2 of Intel's manual encodes them: with the
// VEX prefix for vectors of 2 or 4 doubles, and with EVEX for 8.
class X86Encoder {
 public:
  enum General : std::uint8_t { kRax = 0, kRbx = 3, kRbp = 5, kRsi = 6, kRdi = 7 };

  // A vector register, or memory at an offset from a general one.
  struct Operand {
    unsigned number = 0;
    bool is_memory = false;
    std::uint32_t offset = 0;
  };

  using Opcode = X86Opcode;
  static constexpr Opcode kLoad{1, 0x10}, kStore{1, 0x11}, kStoreFirst{1, 0x11, false, true}, kBroadcast{2, 0x19};
  static constexpr Opcode kAdd{1, 0x58}, kSubtract{1, 0x5C}, kMultiply{1, 0x59}, kDivide{1, 0x5E}, kMax{1, 0x5F},
      kSqrt{1, 0x51};
  static constexpr Opcode kAnd{1, 0x54}, kOr{1, 0x56};
  // These three add to, subtract, and subtract from their result's old value: the forms "231".
  static constexpr Opcode kMultiplyAdd{2, 0xB8, true}, kMultiplySubtract{2, 0xBA, true},
      kSubtractProduct{2, 0xBC, true};

  explicit X86Encoder(std::size_t doubles) : is_wide_(doubles == 8), is_short_(doubles == 2) {}

  static Operand at(General base, std::size_t offset) { return {base, true, static_cast<std::uint32_t>(offset)}; }

  // result = first (operation) last. One that takes a single operand has 0 as `first`.
  void vector(Opcode opcode, unsigned result, unsigned first, Operand last, unsigned mask = 0) {
    constexpr Opcode kDuplicate{1, 0x12, false, true};
    if (is_short_ && opcode.map == kBroadcast.map && opcode.byte == kBroadcast.byte) opcode = kDuplicate;
    const auto inverted = [](unsigned number, unsigned bit) { return ~number >> bit & 1U; };
    const unsigned prefix = opcode.is_scalar ? 3 : 1;
    const unsigned extensions =
        inverted(result, 3) << 7U | inverted(last.number, 4) << 6U | inverted(last.number, 3) << 5U | opcode.map;
    const unsigned operand = (~first & 15U) << 3U | prefix;
    if (is_wide_) {
      put({0x62, extensions | inverted(result, 4) << 4U, 0x84U | operand,
           (opcode.is_scalar ? 0 : 0x40U) | inverted(first, 4) << 3U | mask});
    } else {
      put({0xC4, extensions, (opcode.vex_w ? 0x80U : 0) | operand | (opcode.is_scalar || is_short_ ? 0 : 4U)});
    }
    put({opcode.byte});
    address(result, last);
  }

  // result = above where test > zero, otherwise other. The register that holds zero is lost.
  void select(unsigned result, unsigned test, unsigned zero, unsigned above, unsigned other) {
    constexpr unsigned kGreater = 0x1E;
    constexpr unsigned kMask = 1;
    vector({1, 0xC2}, is_wide_ ? kMask : zero, test, {zero});
    put({kGreater});
    vector(is_wide_ ? Opcode{2, 0x65} : Opcode{3, 0x4B}, result, other, {above}, kMask);
    if (!is_wide_) put({zero << 4U});
  }

  // Of each 64-bit word.
  void shift(unsigned result, unsigned operand, bool left, unsigned bits) {
    vector({1, 0x73}, left ? 6 : 2, result, {operand});
    put({bits});
  }

  void load_pointer(General result, Operand memory) { general(0x8B, result, memory); }
  void load_address(General result, Operand memory) { general(0x8D, result, memory); }
  void call(Operand memory) { general(0xFF, 2, memory); }

  // endbr64; push rbx, rbp and rax, which aligns the stack; the two arguments go to rbx and rbp.
  void enter() { put({0xF3, 0x0F, 0x1E, 0xFA, 0x53, 0x55, 0x50, 0x48, 0x89, 0xFB, 0x48, 0x89, 0xF5}); }
  // pop rax, rbp and rbx; ret
  void leave() { put({0x58, 0x5D, 0x5B, 0xC3}); }

  std::vector<std::uint8_t> code;

 private:
  void put(std::initializer_list<unsigned> bytes) {
    for (const unsigned byte : bytes) code.push_back(static_cast<std::uint8_t>(byte));
  }

  void address(unsigned number, Operand operand) {
    put({(operand.is_memory ? 0x80U : 0xC0U) | (number & 7U) << 3U | (operand.number & 7U)});
    if (operand.is_memory) put({operand.offset, operand.offset >> 8U, operand.offset >> 16U, operand.offset >> 24U});
  }

  void general(std::uint8_t opcode, unsigned number, Operand memory) {
    put({0x48, opcode});
    address(number, memory);
  }

  bool is_wide_;
  bool is_short_;
};

}  // namespace bridgefit
