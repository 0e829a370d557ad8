// A release also gives up what was donated for a lock that is still held.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

static struct thread *thread_of(const struct list_elem *elem) {
    return list_entry(elem, struct thread, elem);
}

static bool is_less_urgent(const struct list_elem *a, const struct list_elem *b, void *unused) {
    return thread_of(a)->priority < thread_of(b)->priority;
}

static struct thread *most_urgent_waiter(struct lock *lock) {
    struct list *waiters = &lock->semaphore.waiters;
    return list_empty(waiters) ? NULL : thread_of(list_max(waiters, is_less_urgent, NULL));
}

static void donate(struct lock *lock, int priority) {
    while (lock && lock->holder && lock->holder->priority < priority) {
        lock->holder->priority = priority;
        lock = lock->holder->waiting_for;
    }
}

// The holder says whether the lock is free, so only the semaphore's list is used.
void lock_init(struct lock *lock) {
    list_init(&lock->semaphore.waiters);
    lock->holder = NULL;
}

void lock_acquire(struct lock *lock) {
    enum intr_level level = intr_disable();
    struct thread *me = thread_current();
    while (lock->holder) {
        me->waiting_for = lock;
        donate(lock, me->priority);
        list_push_back(&lock->semaphore.waiters, &me->elem);
        thread_block();
    }
    lock->holder = me;
    list_push_back(&me->held_locks, &lock->elem);
    intr_set_level(level);
}

void lock_release(struct lock *lock) {
    enum intr_level level = intr_disable();
    struct thread *me = thread_current(), *next = most_urgent_waiter(lock);
    lock->holder = NULL;
    list_remove(&lock->elem);
    me->priority = me->base_priority;
    if (next) {
        next->waiting_for = NULL;
        list_remove(&next->elem);
        thread_unblock(next);
    }
    intr_set_level(level);
    if (next) thread_yield();
}
