// A guard and a queue, over several files, with two drivers and a Windows user's #include.
#include <stdlib.h>
#include "..\include\Mutex.h"

void lock_init(lock_t *m) {
    m->flag = m->guard = 0;
    m->q = malloc(sizeof(queue_t));
    queue_init(m->q);
}

void lock(lock_t *m) {
    while (TestAndSet(&m->guard, 1) == 1);
    if (m->flag == 0) {
        m->flag = 1;
        m->guard = 0;
    } else {
        queue_add(m->q, thread_id());
        setpark();
        m->guard = 0;
        park();
    }
}

void unlock(lock_t *m) {
    while (TestAndSet(&m->guard, 1) == 1);
    if (queue_empty(m->q)) m->flag = 0;
    else unpark(queue_remove(m->q));
    m->guard = 0;
}
