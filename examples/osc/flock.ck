// Tightens the gallery's flock into a pulse and lets it go again.
//
//     arras play patches/flock.ron --osc 9000
//     chuck examples/osc/flock.ck        (flock.ck:PORT for another port)

OscOut arras;
arras.dest("127.0.0.1", me.args() > 0 ? Std.atoi(me.arg(0)) : 9000);

fun void set(string address, float value) {
    arras.start(address).add(value).send();
}

400 => int steps;
for (0 => int step; step <= steps; step++) {
    Math.sin(Math.PI * step / steps) => float tight;
    Math.max(0.0, tight) => tight;
    set("/flock/density", 6 * Math.pow(20, tight));
    set("/flock/periodicity", tight);
    set("/flock/randomness", 1.6 - 0.6 * tight);
    set("/flock/stretch", Math.pow(0.08, tight));
    25::ms => now;
}
