/* Hashes and compares short string keys in a few whole words, with no call and no loop. */
#ifndef LIBCACHE_TEXT_H
#define LIBCACHE_TEXT_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A string is short if it has from 8 to 32 bytes with its terminator. */
enum { TEXT_LEAST = 8, TEXT_MOST = 32 };

/* Four words, which may overlap, that cover a short string. */
typedef struct {
  uint64_t words[4];
} text_t;

static inline bool text_is_short(size_t size) {
  return size - TEXT_LEAST <= TEXT_MOST - TEXT_LEAST;
}

static inline text_t text_load(const char *string, size_t size) {
  size_t inner = size < 16 ? 0 : 8;
  text_t text;
  memcpy(&text.words[0], string, 8);
  memcpy(&text.words[1], string + inner, 8);
  memcpy(&text.words[2], string + size - 8 - inner, 8);
  memcpy(&text.words[3], string + size - 8, 8);
  return text;
}

/* Gives a string that is under TEXT_LEAST in size as the word that has it and then zeros. */
static inline uint64_t text_pad(const char *string, size_t size) {
  _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the shifts assume that");
  if (size < 4) {
    return (uint8_t)string[0] | (uint64_t)(uint8_t)string[size / 2] << 8;
  }
  uint32_t front;
  uint32_t back;
  memcpy(&front, string, 4);
  memcpy(&back, string + size - 4, 4);
  return front | (uint64_t)back << 8 * (size - 4);
}

static inline uint64_t text_fold(uint64_t a, uint64_t b) {
  __uint128_t product = (__uint128_t)a * b;
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* The constants are the fractions of the square roots of the first primes. */
static inline uint32_t text_hash(const char *string, size_t size) {
  text_t text = text_load(string, size);
  uint64_t front =
      text_fold(text.words[0] ^ 0x6a09e667f3bcc908U, text.words[1] ^ 0xbb67ae8584caa73bU);
  uint64_t back =
      text_fold(text.words[2] ^ 0x3c6ef372fe94f82bU, text.words[3] ^ 0xa54ff53a5f1d36f1U);
  return (uint32_t)text_fold(front ^ back ^ size, 0x510e527fade682d1U);
}

/* The copy has room for TEXT_MOST bytes. What follows its terminator does not matter. */
static inline bool text_equals(const char *copy, const char *string, size_t size) {
  text_t a = text_load(copy, size);
  text_t b = text_load(string, size);
  return ((a.words[0] ^ b.words[0]) | (a.words[1] ^ b.words[1]) | (a.words[2] ^ b.words[2]) |
          (a.words[3] ^ b.words[3])) == 0;
}

#endif
