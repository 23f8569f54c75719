#include "imports.h"

#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
  const char *directory;
  const char *name;
  void *function;
} change_t;

static const Elf64_Phdr *segment(const struct dl_phdr_info *library, uint32_t type) {
  for (int i = 0; i < library->dlpi_phnum; i++) {
    if (library->dlpi_phdr[i].p_type == type) {
      return &library->dlpi_phdr[i];
    }
  }
  return NULL;
}

/* Gives an entry of the dynamic section, or 0. glibc has added the library's base to addresses. */
static uintptr_t dynamic(const struct dl_phdr_info *library, int64_t tag) {
  const Elf64_Dyn *entry =
      (const Elf64_Dyn *)(library->dlpi_addr + segment(library, PT_DYNAMIC)->p_vaddr);
  while (entry->d_tag != DT_NULL && entry->d_tag != tag) {
    entry++;
  }
  return entry->d_un.d_val;
}

/* The loader makes the whole pages of one segment read-only once it has filled them in. */
static void write_slot(const struct dl_phdr_info *library, uintptr_t offset, void *function) {
  uintptr_t size = (uintptr_t)sysconf(_SC_PAGESIZE);
  const Elf64_Phdr *sealed = segment(library, PT_GNU_RELRO);
  bool is_sealed = sealed && offset >= (sealed->p_vaddr & -size) &&
                   offset < ((sealed->p_vaddr + sealed->p_memsz) & -size);
  void *page = (void *)((library->dlpi_addr + offset) & -size);
  if (!is_sealed || mprotect(page, size, PROT_READ | PROT_WRITE) == 0) {
    *(void **)(library->dlpi_addr + offset) = function;
    if (is_sealed) {
      mprotect(page, size, PROT_READ);
    }
  }
}

static void change_table(const struct dl_phdr_info *library, const change_t *change,
                         int64_t table_tag, int64_t size_tag) {
  const Elf64_Sym *symbols = (const Elf64_Sym *)dynamic(library, DT_SYMTAB);
  const char *names = (const char *)dynamic(library, DT_STRTAB);
  const Elf64_Rela *table = (const Elf64_Rela *)dynamic(library, table_tag);
  size_t count = dynamic(library, size_tag) / sizeof *table;
  for (size_t i = 0; i < count; i++) {
    size_t symbol = ELF64_R_SYM(table[i].r_info);
    if (symbol != 0 && strcmp(names + symbols[symbol].st_name, change->name) == 0) {
      write_slot(library, table[i].r_offset, change->function);
    }
  }
}

static int change_library(struct dl_phdr_info *library, size_t info_size, void *argument) {
  (void)info_size;
  const change_t *change = argument;
  size_t length = strlen(change->directory);
  if (strncmp(library->dlpi_name, change->directory, length) == 0 &&
      library->dlpi_name[length] == '/') {
    change_table(library, change, DT_JMPREL, DT_PLTRELSZ);
    change_table(library, change, DT_RELA, DT_RELASZ);
  }
  return 0;
}

void imports_replace(const char *directory, const char *name, void *function) {
  dl_iterate_phdr(change_library, &(change_t){directory, name, function});
}
