// A ring buffer, and a wake-up after the guard is dropped.
#include <stdatomic.h>

typedef struct { atomic_flag guard; int flag, head, tail, ring[MAX_THREADS]; } lock_t;

void lock(lock_t *m) {
    while (atomic_flag_test_and_set(&m->guard)) {}
    bool taken = m->flag;
    m->flag = 1;
    if (taken) {
        m->ring[m->tail] = thread_id();
        m->tail = (m->tail + 1) % MAX_THREADS;
        setpark();
    }
    atomic_flag_clear(&m->guard);
    if (taken) park();
}

void unlock(lock_t *m) {
    int heir = -1;
    while (atomic_flag_test_and_set(&m->guard)) {}
    if (m->head == m->tail) {
        m->flag = 0;
    } else {
        heir = m->ring[m->head];
        m->head = (m->head + 1) % MAX_THREADS;
    }
    atomic_flag_clear(&m->guard);
    if (heir >= 0) unpark(heir);
}
