/* Pintos's scheduler on our machine, which does the choosing.
 *
 * The student's thread_init and init_thread prepare the threads, and their thread_get_priority says
 * how urgent each is. The machine hears of that wherever Pintos could next have switched threads. */

#if __extends(struct thread) && !__defines(init_thread)
#error "the lock uses members that you added to struct thread, and init_thread sets those up. Hand in thread.c too"
#endif

#if !__defines(struct thread)
struct thread { int tid, priority; };
#endif
#if __defines(struct thread.priority) || !__defines(struct thread)
#define __PRIORITY_OF(thread) (thread)->priority
#else
#define __PRIORITY_OF(thread) 0
#endif

static struct thread threads[8];
/* The one that runs thread_init. Pintos finds a thread by the page that it is on. */
static struct thread main_thread __attribute__((aligned(4096)));
static bool blocked[8];
/* While it is set, the caller's code runs as that thread, and nobody is scheduled. */
static __thread struct thread *__acting;

#if !__defines(thread_mlfqs)
__attribute__((weak)) bool thread_mlfqs;
#endif

#if !__defines(thread_get_priority)
__attribute__((weak)) int thread_get_priority(void) { return __PRIORITY_OF(thread_current()); }
#endif

#if !__defines(thread_set_priority) && __defines(struct thread.priority)
__attribute__((weak)) void thread_set_priority(int priority) {
    thread_current()->priority = priority;
    thread_yield();
}
#endif

#if !__defines(thread_tid)
__attribute__((weak)) int thread_tid(void) { return __lockgrade_thread_id() + 1; }
#endif

#if !__defines(thread_name)
__attribute__((weak)) const char *thread_name(void) { return "thread"; }
#endif

/* The values of enum thread_status. */
enum { __RUNNING, __READY, __BLOCKED };

static void __set_status(struct thread *thread, int status) {
#if __defines(struct thread.status)
    thread->status = status;
#endif
}

static void __link(struct list_elem *before, struct list_elem *elem) {
    struct list_elem *after = before->prev;
    elem->prev = after;
    elem->next = before;
    after->next = elem;
    before->prev = elem;
}

static struct list_elem *__unlink(struct list_elem *elem) {
    struct list_elem *prev = elem->prev, *next = elem->next;
    if (!prev || !next) __lockgrade_fail("list_remove: the element is in no list");
    prev->next = next;
    next->prev = prev;
    return next;
}

static int __priority_of(struct thread *thread) {
    struct thread *before = __acting;
    __acting = thread;
    int priority = thread_get_priority();
    __acting = before;
    return priority;
}

/* Students look in it to see whether to yield. It has those who were woken and have not run yet. */
static void __enter_ready_list(struct thread *thread) {
#if __defines(struct thread.elem)
    thread->elem.prev = thread->elem.next = &thread->elem;
#if __defines(ready_list) && __uses(ready_list)
    struct list *ready = _Generic(&ready_list, struct list *: &ready_list, default: NULL);
    if (!ready) return;
    struct list_elem *before = ready->head.next;
    while (before != &ready->tail && __priority_of(list_entry(before, struct thread, elem)) >= __priority_of(thread)) {
        before = before->next;
    }
    __link(before, &thread->elem);
#endif
#endif
}

static void __leave_ready_list(struct thread *thread) {
#if __defines(struct thread.elem) && __defines(ready_list) && __uses(ready_list)
    __unlink(&thread->elem);
    thread->elem.prev = thread->elem.next = &thread->elem;
#endif
}

int __lockgrade_status(const void *object) {
    const struct thread *thread = object;
    if (thread == thread_current() || thread == &main_thread) return __RUNNING;
    size_t number = thread - threads;
    if (number >= 8) __lockgrade_fail("the status was read of something that is no thread");
    return blocked[number] ? __BLOCKED : __READY;
}

/* Returns whether any has changed. Interrupts must be off. */
static bool __report_priorities(void) {
    bool has_changed = false;
#if __defines(struct thread.priority) && (__uses(priority) || __uses(thread_get_priority) || __uses(thread_set_priority))
    for (int thread = 0; thread < __lockgrade_thread_count() && !__acting; thread++) {
        int priority = __priority_of(&threads[thread]);
        if (priority == __lockgrade_get_priority(thread)) continue;
        __lockgrade_set_priority(thread, priority);
        has_changed = true;
    }
#endif
    return has_changed;
}

unsigned intr_get_level(void) { return __lockgrade_interrupts_enabled(); }

unsigned intr_disable(void) {
    if (!__lockgrade_interrupts_enabled()) return 0;
    __lockgrade_interrupts_off();
    /* The timer may have struck since the priority was stored. */
    if (__report_priorities()) {
        __lockgrade_interrupts_on();
        __lockgrade_interrupts_off();
    }
    return 1;
}

unsigned intr_enable(void) {
    if (__lockgrade_interrupts_enabled()) return 1;
    __report_priorities();
    __lockgrade_interrupts_on();
    return 0;
}

unsigned intr_set_level(unsigned level) { return level ? intr_enable() : intr_disable(); }

bool intr_context(void) { return false; }

void intr_yield_on_return(void) { __lockgrade_fail("intr_yield_on_return() was called outside an interrupt"); }

void __lockgrade_reschedule(char *unused) {
#if __defines(struct thread.priority) && (__uses(priority) || __uses(thread_get_priority) || __uses(thread_set_priority))
    if (!__lockgrade_interrupts_enabled()) return;
    __lockgrade_interrupts_off();
    intr_enable();
#endif
}

struct thread *thread_current(void) {
    if (__acting) return __acting;
    return &threads[__lockgrade_thread_id()];
}

void thread_block(void) {
    if (__lockgrade_interrupts_enabled()) __lockgrade_fail("thread_block() was called with interrupts on");
    struct thread *me = &threads[__lockgrade_thread_id()];
    blocked[me - threads] = true;
    __set_status(me, __BLOCKED);
    __report_priorities();
    __lockgrade_park();
    __leave_ready_list(me);
    __set_status(me, __RUNNING);
}

void thread_unblock(struct thread *thread) {
    unsigned level = intr_disable();
    size_t number = thread - threads;
    if (number >= 8 || thread != &threads[number]) __lockgrade_fail("thread_unblock() was given something that is no thread");
    if (!blocked[number]) __lockgrade_fail("thread_unblock() was given a thread that is not blocked");
    blocked[number] = false;
    __set_status(thread, __READY);
    __enter_ready_list(thread);
    __lockgrade_unpark(number);
    intr_set_level(level);
}

void thread_yield(void) {
    if (__acting) return;
    unsigned level = intr_disable();
    __report_priorities();
    __lockgrade_yield();
    intr_set_level(level);
}

void timer_sleep(int64_t ticks) { thread_yield(); }

int64_t timer_ticks(void) { return __lockgrade_nanoseconds() / 10000000; }

void debug_panic(const char *file, int line, const char *function, const char *format, ...) { __LOCKGRADE_FAIL_REST(format); }

#undef running_thread
struct thread *running_thread(void) { return thread_current(); }

int allocate_tid(void) { return 9; }

uintptr_t rrsp(void) { return (uintptr_t)&main_thread; }

void lgdt(const void *table) {}

__attribute__((constructor)) static void __lockgrade_boot(void) {
    __acting = &main_thread;
    __lockgrade_interrupts_off();
#if __defines(thread_init)
    thread_init();
#endif
    for (int number = 0; number < __lockgrade_thread_count(); number++) {
        struct thread *thread = &threads[number];
#if __defines(init_thread)
        init_thread(thread, "thread", number + 1);
#elif __defines(struct thread.priority) || !__defines(struct thread)
        thread->priority = number + 1;
#endif
#if __defines(struct thread.tid)
        thread->tid = number + 1;
#endif
#if __defines(struct thread.elem)
        thread->elem.prev = thread->elem.next = &thread->elem;
#endif
        __set_status(thread, __RUNNING);
    }
    __lockgrade_interrupts_on();
    __acting = NULL;
}
