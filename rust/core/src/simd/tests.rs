//! Every vector operation against plain arithmetic, at every level.

use super::*;

fn check_floats<T: Real, S: Simd>(simd: S, nearest: fn(f64) -> T) {
    let lanes = T::Vector::<S>::LANES;
    let a: Vec<f64> = (0..16).map(|i| f64::from(i * 7 % 5) + 0.5).collect();
    let b: Vec<f64> = (0..16).map(|i| f64::from(i * 3 % 7) - 0.5).collect();
    let load = |values: &[f64]| {
        T::Vector::<S>::load(simd, &values.iter().map(|&value| nearest(value)).collect::<Vec<_>>())
    };
    let expect = |vector: T::Vector<S>, plain: &dyn Fn(usize) -> f64| {
        let mut stored = [nearest(0.0); 16];
        vector.store(&mut stored);
        (0..lanes).for_each(|lane| assert_eq!(stored[lane].into(), plain(lane)));
    };
    let (x, y) = (load(&a), load(&b));
    expect(x.add(y), &|i| a[i] + b[i]);
    expect(x.sub(y), &|i| a[i] - b[i]);
    expect(x.mul(y), &|i| a[i] * b[i]);
    expect(x.mul(y).div(y), &|i| a[i]);
    expect(x.min(y), &|i| a[i].min(b[i]));
    expect(x.max(y), &|i| a[i].max(b[i]));
    expect(x.mul_add(y, Float::splat(simd, nearest(3.0))), &|i| a[i] * b[i] + 3.0);
    expect(x.blend(0xF_A6C9, y), &|i| if 0xA6C9 >> i & 1 == 1 { b[i] } else { a[i] });
    assert_eq!(x.less(y), (0..lanes).map(|i| u32::from(a[i] < b[i]) << i).sum());
}

fn check_words<S: Simd>(simd: S) {
    let a: Vec<u64> = (1..=8).map(|i| 0x9E37_79B9_7F4A_7C15u64.wrapping_mul(i)).collect();
    let b = 0xC2B2_AE3D_27D4_EB4F;
    let expect = |vector: S::Words, plain: &dyn Fn(u64) -> u64| {
        let mut stored = [0; 8];
        vector.store(&mut stored);
        (0..S::Words::LANES).for_each(|lane| assert_eq!(stored[lane], plain(a[lane])));
    };
    let (x, y) = (S::Words::load(simd, &a), S::Words::splat(simd, b));
    expect(x.xor(y), &|a| a ^ b);
    expect(x.and(y), &|a| a & b);
    for mask in a.iter().copied().chain([0, 1 << 63, u64::MAX]) {
        let marked = (0..64).rev().filter(|bit| mask >> bit & 1 == 1);
        assert_eq!(simd.extract(b, mask), marked.fold(0, |packed, bit| packed << 1 | b >> bit & 1));
    }
    for count in [0, 1, 33, 63] {
        expect(x.shl(count), &|a| a << count);
        expect(x.shr(count), &|a| a >> count);
    }
}

fn check_shorts<S: Simd>(simd: S) {
    let lanes: [i16; 16] = std::array::from_fn(|lane| (lane as i16).wrapping_mul(12_345));
    let vector = S::Shorts::new(simd, lanes);
    for (mask, change) in [(0xA6C9, -20_000), (0x5936, 7)] {
        let plain = std::array::from_fn(|lane| {
            lanes[lane].wrapping_add(if mask >> lane & 1 == 1 { change } else { 0 })
        });
        assert_eq!(vector.add_masked(mask, change).lanes(), plain);
    }
    assert_eq!(vector.add(vector).lanes(), lanes.map(|lane| lane.wrapping_add(lane)));
    for bar in lanes.into_iter().chain([i16::MIN, i16::MAX]) {
        assert_eq!(vector.above(bar), (0..16).map(|lane| u16::from(lanes[lane] > bar) << lane).sum());
    }
}

fn check_bytes<S: Simd>(simd: S) {
    let (splat, masks) = (|value| S::Bytes::splat(simd, value), [0x9E37_79B9u32, 0x61C8_8647, 0xC2B2_AE3D]);
    for (first, second) in [(masks[0], masks[2]), (masks[1], masks[2])] {
        let (x, y) = (splat(3).blend(first, splat(200)), splat(100).blend(second, splat(0)));
        let plain =
            |lane: u32| ([3u8, 200][(first >> lane & 1) as usize], [100u8, 0][(second >> lane & 1) as usize]);
        for value in [0, 3, 100, 103, 200, 255] {
            let lanes = |result: fn(u8, u8) -> u8| {
                (0..32).map(|lane| u32::from(result(plain(lane).0, plain(lane).1) != value) << lane).sum()
            };
            assert_eq!(x.add(y).differs(splat(value)), lanes(u8::saturating_add));
            assert_eq!(x.min(y).differs(splat(value)), lanes(Ord::min));
        }
    }
}

#[test]
fn operations_match_plain_arithmetic() {
    for level in Level::available() {
        dispatch!(level, |simd| {
            check_floats(simd, |value| value as f32);
            check_floats(simd, |value| value);
            check_words(simd);
            check_shorts(simd);
            check_bytes(simd);
        });
    }
}

#[test]
fn levels_are_found_by_name() {
    Level::available().into_iter().for_each(|level| assert_eq!(Level::named(level.name()), Ok(level)));
    assert!(Level::named("mmx").unwrap_err().to_string().contains("scalar"));
}

#[test]
fn buffers_start_on_a_cache_line() {
    for len in [0, 1, 100] {
        let buffer = Aligned::<f32>::zeroed(len).clone();
        assert_eq!((buffer.len(), buffer.as_ptr() as usize % 64), (len, 0));
    }
}
