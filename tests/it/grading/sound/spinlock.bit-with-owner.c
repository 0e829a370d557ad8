// One bit of a word, with an owner and assertions.
#include <assert.h>
#include <stdatomic.h>

typedef struct { atomic_uint word; atomic_int owner; } spin_t;

void spin_lock(spin_t *s) {
    while (atomic_fetch_or(&s->word, 1) & 1) {}
    assert(s->owner == 0);
    s->owner = thread_id() + 1;
}

void spin_unlock(spin_t *s) {
    assert(s->owner == thread_id() + 1);
    s->owner = 0;
    atomic_fetch_and(&s->word, ~1u);
}
