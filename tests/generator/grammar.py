"""The productions of the random programs.

`<kind>` is an expression and `<=kind>` a variable. `<body>` is a block, and `<array body>` one that works on arrays
at `<i>`. `<new kind>` names a fresh variable that only `<it>` and the blocks inside may use.
A repeated line is likelier.
"""

JAVA_TYPES = {
    "int": "int", "long": "long", "double": "double", "ints": "int[]", "bytes": "byte[]", "chars": "char[]",
    "longs": "long[]", "doubles": "double[]", "rows": "int[][]", "node": "Node", "objects": "Object[]",
    "list": "List<Node>", "box": "Integer", "point": "Point", "text": "StringBuffer", "function": "IntBinaryOperator",
}

# These need no variable of their own kind, and end the recursion.
LEAVES = {
    "int": ["<small>", "<small>", "<edge>"],
    "long": ["(long) <small>", "Long.MIN_VALUE", "0x1234567890L", "Long.MAX_VALUE"],
    "double": ["0.5", "-0.0", "3.0", "1e300", "Double.NaN"],
    "ints": ["Make.ints(<size>, <small>)", "Make.ints(<size>, <small>)", "new int[<size>]", "new int[] {1, 2, 3}"],
    "bytes": ["Make.bytes(<size>, <small>)"],
    "chars": ["new char[<size>]", '"jackdaws love my big sphinx of quartz".toCharArray()'],
    "longs": ["new long[<size>]"],
    "doubles": ["new double[<size>]"],
    "rows": ["new int[3][<size>]", "new int[][] {Make.ints(<size>, 1), Make.ints(<size>, 2), Make.ints(<size>, 3)}"],
    "node": ["new Node(<small>)", "new Node(<small>, new Node(1), new Leaf(2))", "new Leaf(<small>)"],
    "objects": ["new Object[4]", "new Node[4]", "new Object[] {new Node(1), new Leaf(2), new Node(3), null}"],
    "list": ["new ArrayList<Node>()", "Make.list(new Node(1), new Leaf(2))"],
    "box": ["Integer.valueOf(<small>)", "Integer.valueOf(1000)"],
    "point": ["new Point(<small>, <small>)"],
    "text": ["new StringBuffer()"],
    "function": ["((IntBinaryOperator) Math::max)", "((IntBinaryOperator) Integer::sum)"],
}

WORDS = {
    "small": ["0", "0", "1", "1", "2", "3", "4", "5", "7", "8", "16", "31", "(-1)", "(-2)", "(-8)"],
    "edge": [
        "Integer.MAX_VALUE", "Integer.MIN_VALUE", "(Integer.MAX_VALUE-3)", "127", "128", "255", "(-129)", "65535", "32",
        "33",
    ],
    "size": ["0", "1", "4", "5", "8", "16", "17", "24", "24", "24", "24", "33", "40", "40", "67", "(p+12)", "(p*5)",
             "150", "(p*41+60)"],
    "slot": ["0", "1", "2", "0", "1", "2", "3"],
    "step": ["1", "1", "1", "1", "2", "3", "8"],
    "operator": ["+", "+", "-", "-", "*", "&", "|", "^"],
    "shift": ["<<", ">>", ">>>"],
    "divisor": ["3", "7", "10", "100", "641", "1000000007", "Integer.MAX_VALUE", "(-5)"],
    "divide": ["/", "%"],
    "real": ["+", "-", "*", "/"],
    "order": ["<", "<=", ">", ">=", "==", "!="],
    "side": ["left", "right"],
    "pick": ["min", "max"],
}

EXPRESSIONS = {
    "int": [
        "(<int> <operator> <int>)", "(<int> <operator> <int>)", "(<=int> <operator> <small>)", "(<int> <shift> <int>)",
        "(<int> <shift> <small>)", "(<int> <divide> <int>)", "(<=int> <divide> 8)", "(<=int> <divide> (-1))",
        "(<int> <divide> <divisor>)", "java.util.Objects.hash(<int>, <box>)",
        "Make.twice(<=node>, <int>)",
        "(<test> ? <int> : <int>)", "Math.<pick>(<int>, <int>)", "Math.abs(<int>)", "(int) (byte) <int>",
        "(int) (char) <int>", "(int) (short) <int>", "(int) <long>", "(int) <double>", "(~<int>)", "(-<=int>)",
        "<node>.value", "<node>.id", "<node>.weight()", "<=node>.weight()", "<=node>.small", "<node>.bump(<int>)",
        "<ints>.length", "<=ints>[<slot>]", "<=bytes>[<slot>]", "<box>.intValue()", "<point>.x()", "<=point>.y()",
        "<=list>.size()", "<=text>.length()", "<function>.applyAsInt(<int>, <int>)", "counter", "<call int>",
        "Long.compare(<long>, <long>)", "Integer.bitCount(<int>)", "Integer.compareUnsigned(<int>, <int>)",
        "(switch (<int> & 7) { case 0, 3 -> <int>; case 1 -> <int>; case 6 -> <small>; default -> <int>; })",
    ],
    "long": [
        "(<long> <operator> <long>)", "(<long> <shift> <int>)", "(long) <int>", "(long) <int>", "(long) <double>",
        "(<long> <divide> <long>)", "(<=long> <divide> 4)", "Math.<pick>(<long>, <long>)", "(<test> ? <long> : <long>)",
    ],
    "double": [
        "(<double> <real> <double>)", "(<double> / 4)", "(double) <int>", "(double) (float) <long>", "(-<=double>)",
        "Math.<pick>(<double>, <double>)", "Math.sqrt(<double>)", "(<test> ? <double> : <double>)",
    ],
    "test": [
        "(<int> <order> <int>)", "(<=int> <order> <=int>)", "(<=int> <order> <small>)", "(<=int> % 2 == 0)",
        "(<long> <order> <long>)", "(<double> <order> <double>)", "!(<double> <order> <double>)",
        "(<test> && <test>)", "(<test> || <test>)", "(<node> == <node>)", "(<=node> != <=node>)", "(<=node> == null)",
        "(<=node>.<side> != null)", "(<node> instanceof Branch)", "(<=node>.getClass() == Leaf.class)", "(p == 3)",
        "(<=box> == <box>)", "(<=point> == <point>)", "<=point>.equals(<point>)", "(<=ints> == <=ints>)",
        "(<=objects>[<slot>] == null)", "(<=objects>[<slot>] == <=node>)", "Thread.holdsLock(<=node>)",
    ],
    "node": [
        "new Node(<int>, <node>, <node>)", "new Node(<int>, <=node>, <=node>)", "new Branch(<int>, <node>)",
        "Make.either(<node>.<side>, <node>)", "Make.either(<=node>.<side>, <=node>)", "<=node>.<side>",
        "<node>.pick(<node>)", "<node>.swap(<node>)", "<node>.copy()", "(<test> ? <node> : <node>)", "<call node>",
        "<call node>", "Make.either((Node) <=objects>[<slot>], <=node>)", "Make.either(global, <=node>)",
        "(<=list>.isEmpty() ? <=node> : Make.either(<=list>.get(0), <=node>))",
    ],
    "ints": [
        "<=ints>.clone()", "<=rows>[<slot>]", "(<test> ? <ints> : <ints>)", "Arrays.copyOf(<=ints>, <size>)",
        "new int[] {<int>, <int>, <int>, <int>}", "new int[<int> & 15]", "new int[<=int> % 30]", "<call ints>",
    ],
    "rows": ["new int[][] {<ints>, <=ints>, <=ints>}", "<=rows>.clone()"],
    "objects": ["new Object[] {<node>, <=node>, <node>, null}", "<=objects>.clone()", "new Branch[4]",
                "Arrays.copyOf(<=objects>, 5)"],
    "list": ["Make.list(<node>, <=node>)", "new ArrayList<Node>(<=list>)"],
    "box": ["Integer.valueOf(<int>)", "(<test> ? <box> : <box>)"],
    "point": [
        "<point>.plus(<point>)", "<point>.scaled(<int>)", "new Point(<int>, <int>)", "(<test> ? <point> : <point>)",
    ],
    "function": ["<closure>"],
    "index": [
        "<i>", "<i>", "<i>", "<i>", "<i>", "<i>", "<i> + 1", "<i> - 1", "<i> + <=int>", "<i> + <small>", "<slot>",
        "2 * <i>", "<i> * <=int> + <slot>", "23 - <i>", "<i> & 3", "<i> >> 1", "<i> % 5", "(byte) (<i> * 40)",
        "<i> + <edge>", "<i> * 0x40000000", "<=bytes>[<i>] & 15", "<=int>++",
    ],
    "limit": ["<=ints>.length", "<=ints>.length", "<=ints>.length - 1", "<size>", "<=int> % 50", "<=bytes>.length",
              "Math.min(<=ints>.length, <=ints>.length)"],
    "start": ["0", "0", "0", "1", "<small>", "<=int> % 4"],
    "element": [
        "<=ints>[<index>]", "<=ints>[<index>]", "<=bytes>[<index>]", "<=chars>[<index>]", "<=rows>[<slot>][<index>]",
        "(<element> <operator> <element>)", "(<element> <operator> <=int>)", "(<element> <shift> <small>)", "<i>",
        "Math.<pick>(<element>, <element>)", "(<element> <order> <small> ? <element> : <=int>)", "<=node>.value",
        "(byte) <element>", "Math.abs(<element>)", "(<element> <divide> <=int>)",
    ],
}

SIMPLE_STATEMENTS = [
    "<declaration>", "<declaration>", "<declaration>", "<assignment>", "<assignment>", "<assignment>", "<observation>",
    "<=int> += <int>;", "<=node> = <node>;", "<=node>.<side> = <node>;", "<=node>.<side> = <=node>;",
    "<node>.value = <int>;", "<=node>.value++;", "<=node>.small = (byte) <int>;", "<=node>.data = <ints>;",
    "<=ints>[<slot>] = <int>;", "<=objects>[<slot>] = <node>;", "<=rows>[<slot>] = <ints>;", "counter += <int>;",
    "if (<test>) global = <node>;", "if (p == 6) global = <=node>;", "if (<test> && <test>) throw new Failure(<node>);",
    "Make.append(<=list>, <node>);", "<=text>.append(<int>).append('x');",
    "System.arraycopy(<=objects>, <slot>, <=objects>, <slot>, 1 + <slot> / 2);", "Arrays.fill(<=ints>, <int>);",
    "System.arraycopy(<=ints>, <slot>, <=ints>, <slot>, <small>);", "Trace.add(<call int>);", "<=node> = <call node>;",
    "if (<test> && <test>) <return>", "Trace.add(((Branch) <=node>).extra);",
]

COMPOUND_STATEMENTS = [
    "if (<test>) <body>", "if (<test>) <body> else <body>",
    "for (int <new i> = 0; <it> < 3 + <slot>; <it>++) <body>", "for (int <new i> = 0; <it> < p; <it>++) <body>",
    "for (int <new i> = <start>; <it> < <size>; <it>++) { }",
    "for (Node <new node> : new ArrayList<Node>(<=list>)) <body>", "synchronized (<=node>) <body>",
    "try <body> catch (RuntimeException <new exception>) { Trace.caught(<it>); }",
    "try <body> catch (Failure <new exception>) { <=node> = <it>.culprit; }", "try <body> finally { <observation> }",
    "switch (<int> % 3) { case 0: <body> case 1: <body> break; default: <body> }",
]

ARRAY_LOOPS = [
    "for (int <new i> = <start>, <it>End = <limit>; <it> < <it>End; <it>++) <array body>",
    "for (int <new i> = 0; <it> < <=ints>.length; <it>++) <array body>",
    "for (int <new i> = <start>; <it> < <size>; <it> += <step>) <array body>",
    "for (int <new i> = <start>, <it>End = <limit>; <it> <= <it>End; <it> += <step>) <array body>",
    "for (int <new i> = <limit> - 1; <it> >= <start>; <it> -= <step>) <array body>",
    "for (int <new i> = <limit>; --<it> > 0;) <array body>",
    "for (int <new i> = 0; <it> != <size>; <it>++) <array body>",
    "for (int <new i> = 0; <it> + 2 < <size>; <it> += <step>) <array body>",
    "{ int <new i> = <start>; do <array body> while (++<it> < <size>); }",
    ("for (int <new i> = Integer.MAX_VALUE - 9, <it>Laps = 0; <it> <= <edge> && <it>Laps++ < 30; <it> += <step>) "
     "{ <=ints>[<it> - (Integer.MAX_VALUE - 9)] += <it>; }"),
]

ARRAY_STATEMENTS = [
    "<=ints>[<index>] = <element>;", "<=ints>[<i>] = <element>;", "<=ints>[<index>] += <element>;",
    "<=int> += <element>;", "<=long> += <element>;", "<=int> = <=int> * 31 + <element>;", "<=int> ^= <element>;",
    "<=bytes>[<index>] = (byte) <element>;", "<=chars>[<index>] = (char) <element>;", "<=node>.value += <element>;",
    "<=longs>[<index>] += <=long> <operator> <element>;", "<=rows>[<slot>][<index>] = <element>;",
    "<=doubles>[<index>] = <=doubles>[<index>] <real> <=double> + <element>;", "<=double> += <=doubles>[<index>];",
    "if (<i> == <small>) <=rows>[<slot>] = new int[<slot>];", "if (<element> <order> <small>) <array statement>",
    "if (<i> <order> <small>) <array statement>", "if (<=int> <order> <small>) <array statement>",
    "<=ints>[<i>] = <=ints>[<i> - 1] + <element>;", "<=longs>[<slot>] += <element>;", "counter += <element>;",
    "<=bytes>[<i>] ^= <=bytes>[<index>];", "<=int> = <i> * <small>;",
    "if (<element> == 9) break;", "if (<element> < 0) continue;",
    "if ((<index>) <order> <limit>) throw new Failure(null);",
    "if (<=node>.<side> instanceof Branch) <=int> += ((Branch) <=node>.<side>).id;",
]
