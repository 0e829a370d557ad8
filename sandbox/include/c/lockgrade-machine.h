/* The machine's calls under names that no submission has, for environments and translated assembly. */
__BEGIN_DECLS

typedef __UINTPTR_TYPE__ __lockgrade_address;

__LOCKGRADE_IMPORT("park") void __lockgrade_park(void);
__LOCKGRADE_IMPORT("unpark") void __lockgrade_unpark(int);
__LOCKGRADE_IMPORT("setpark") void __lockgrade_setpark(void);
__LOCKGRADE_IMPORT("wakeup") int __lockgrade_wakeup(const volatile void *);
__LOCKGRADE_IMPORT("wakeup_all") int __lockgrade_wakeup_all(const volatile void *);
__LOCKGRADE_IMPORT("interrupts_off") void __lockgrade_interrupts_off(void);
__LOCKGRADE_IMPORT("interrupts_on") void __lockgrade_interrupts_on(void);
__LOCKGRADE_IMPORT("interrupts_enabled") int __lockgrade_interrupts_enabled(void);
__LOCKGRADE_IMPORT("get_priority") int __lockgrade_get_priority(int);
__LOCKGRADE_IMPORT("set_priority") void __lockgrade_set_priority(int, int);

static __LOCKGRADE_INLINE void __lockgrade_set_interrupts(int __on) { __on ? __lockgrade_interrupts_on() : __lockgrade_interrupts_off(); }
static __LOCKGRADE_INLINE void __lockgrade_light_fence(void) { __LOCKGRADE_FENCE(__ATOMIC_ACQ_REL); }

__END_DECLS
