// A store below a parameter whose summary is over the node limit.
import java.util.*;

public class CutParameter {
    static final class Token {
        int id;
        Token(int id) { this.id = id; }
    }
    static final class Slot {
        Token token;
    }
    static final class Context {
        Slot slot = new Slot();
        Object f0, f1, f2, f3, f4, f5, f6, f7, f8, f9, f10, f11, f12, f13, f14, f15, f16, f17, f18, f19, f20, f21, f22,
                f23, f24, f25, f26, f27, f28, f29, f30, f31, f32, f33, f34, f35, f36, f37, f38, f39, f40, f41, f42, f43,
                f44, f45, f46, f47, f48, f49, f50, f51, f52, f53, f54, f55, f56, f57, f58, f59, f60, f61, f62, f63, f64,
                f65, f66, f67, f68, f69, f70, f71, f72, f73, f74, f75, f76, f77, f78, f79, f80, f81, f82, f83, f84, f85,
                f86, f87, f88, f89, f90, f91, f92, f93, f94, f95, f96, f97, f98, f99;
    }
    static final List<Object> log = new ArrayList<>();

    static void keep(Context c, Token token) {
        c.slot.token = token;
        log.add(c.f0); log.add(c.f1); log.add(c.f2); log.add(c.f3); log.add(c.f4); log.add(c.f5); log.add(c.f6);
        log.add(c.f7); log.add(c.f8); log.add(c.f9); log.add(c.f10); log.add(c.f11); log.add(c.f12); log.add(c.f13);
        log.add(c.f14); log.add(c.f15); log.add(c.f16); log.add(c.f17); log.add(c.f18); log.add(c.f19);
        log.add(c.f20); log.add(c.f21); log.add(c.f22); log.add(c.f23); log.add(c.f24); log.add(c.f25);
        log.add(c.f26); log.add(c.f27); log.add(c.f28); log.add(c.f29); log.add(c.f30); log.add(c.f31);
        log.add(c.f32); log.add(c.f33); log.add(c.f34); log.add(c.f35); log.add(c.f36); log.add(c.f37);
        log.add(c.f38); log.add(c.f39); log.add(c.f40); log.add(c.f41); log.add(c.f42); log.add(c.f43);
        log.add(c.f44); log.add(c.f45); log.add(c.f46); log.add(c.f47); log.add(c.f48); log.add(c.f49);
        log.add(c.f50); log.add(c.f51); log.add(c.f52); log.add(c.f53); log.add(c.f54); log.add(c.f55);
        log.add(c.f56); log.add(c.f57); log.add(c.f58); log.add(c.f59); log.add(c.f60); log.add(c.f61);
        log.add(c.f62); log.add(c.f63); log.add(c.f64); log.add(c.f65); log.add(c.f66); log.add(c.f67);
        log.add(c.f68); log.add(c.f69); log.add(c.f70); log.add(c.f71); log.add(c.f72); log.add(c.f73);
        log.add(c.f74); log.add(c.f75); log.add(c.f76); log.add(c.f77); log.add(c.f78); log.add(c.f79);
        log.add(c.f80); log.add(c.f81); log.add(c.f82); log.add(c.f83); log.add(c.f84); log.add(c.f85);
        log.add(c.f86); log.add(c.f87); log.add(c.f88); log.add(c.f89); log.add(c.f90); log.add(c.f91);
        log.add(c.f92); log.add(c.f93); log.add(c.f94); log.add(c.f95); log.add(c.f96); log.add(c.f97);
        log.add(c.f98); log.add(c.f99);
    }

    static void fill(Context c, Object o) {
        c.f0 = o; c.f1 = o; c.f2 = o; c.f3 = o; c.f4 = o; c.f5 = o; c.f6 = o; c.f7 = o; c.f8 = o; c.f9 = o;
        c.f10 = o; c.f11 = o; c.f12 = o; c.f13 = o; c.f14 = o; c.f15 = o; c.f16 = o; c.f17 = o; c.f18 = o;
        c.f19 = o; c.f20 = o; c.f21 = o; c.f22 = o; c.f23 = o; c.f24 = o; c.f25 = o; c.f26 = o; c.f27 = o;
        c.f28 = o; c.f29 = o; c.f30 = o; c.f31 = o; c.f32 = o; c.f33 = o; c.f34 = o; c.f35 = o; c.f36 = o;
        c.f37 = o; c.f38 = o; c.f39 = o; c.f40 = o; c.f41 = o; c.f42 = o; c.f43 = o; c.f44 = o; c.f45 = o;
        c.f46 = o; c.f47 = o; c.f48 = o; c.f49 = o; c.f50 = o; c.f51 = o; c.f52 = o; c.f53 = o; c.f54 = o;
        c.f55 = o; c.f56 = o; c.f57 = o; c.f58 = o; c.f59 = o; c.f60 = o; c.f61 = o; c.f62 = o; c.f63 = o;
        c.f64 = o; c.f65 = o; c.f66 = o; c.f67 = o; c.f68 = o; c.f69 = o; c.f70 = o; c.f71 = o; c.f72 = o;
        c.f73 = o; c.f74 = o; c.f75 = o; c.f76 = o; c.f77 = o; c.f78 = o; c.f79 = o; c.f80 = o; c.f81 = o;
        c.f82 = o; c.f83 = o; c.f84 = o; c.f85 = o; c.f86 = o; c.f87 = o; c.f88 = o; c.f89 = o; c.f90 = o;
        c.f91 = o; c.f92 = o; c.f93 = o; c.f94 = o; c.f95 = o; c.f96 = o; c.f97 = o; c.f98 = o; c.f99 = o;
    }

    public static void main(String[] args) {
        Context[] all = new Context[5 + args.length];
        for (int i = 0; i < all.length; i++) {
            all[i] = new Context();
            fill(all[i], new Object());
        }
        keep(all[0], null);
        for (int i = 0; i < all.length; i++) keep(all[i], new Token(i));
        for (Context c : all) System.out.println(c.slot.token.id);
    }
}
