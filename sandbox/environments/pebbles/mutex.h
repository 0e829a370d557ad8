#pragma once
#include <mutex_type.h>

int mutex_init(mutex_t *);
void mutex_destroy(mutex_t *);
void mutex_lock(mutex_t *);
void mutex_unlock(mutex_t *);
