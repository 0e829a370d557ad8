#pragma once

#define PGSIZE 4096
#define pg_round_down(address) ((void *)((uintptr_t)(address) & ~(PGSIZE - 1)))
