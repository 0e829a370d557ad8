// Pintos's lock, with priority donation.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

void sema_init(struct semaphore *sema, unsigned value) {
    list_init(&sema->waiters);
    sema->value = value;
}

void sema_down(struct semaphore *sema) {
    enum intr_level level = intr_disable();
    for (struct thread *me = thread_current(); !sema->value; thread_block()) {
        list_push_back(&sema->waiters, &me->elem);
    }
    sema->value -= 1;
    intr_set_level(level);
}

void sema_up(struct semaphore *sema) {
    enum intr_level level = intr_disable();
    sema->value += 1;
    if (!list_empty(&sema->waiters)) {
        // TODO: this is the oldest waiter, and not the most urgent.
        struct list_elem *next = list_pop_front(&sema->waiters);
        thread_unblock(list_entry(next, struct thread, elem));
    }
    intr_set_level(level);
}

// Runs once for each lock, before any thread uses it.
void lock_init(struct lock *lock) {
    sema_init(&lock->semaphore, 1);
    lock->holder = NULL;
}

void lock_acquire(struct lock *lock) {
    // TODO: donate to whoever is in the way, sleep until the lock is free, and take it.
}

void lock_release(struct lock *lock) {
    // TODO: give up what was donated for this lock, free it, and wake the most urgent waiter.
}
