#pragma once
#include "queue.h"

typedef struct { int flag, guard; queue_t *q; } lock_t;

void lock_init(lock_t *m);
void lock(lock_t *m);
void unlock(lock_t *m);
