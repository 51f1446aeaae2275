"""Small files in the formats of well-known sources. Each begins at 18:00 UTC on 10 July 2026.

Those on a local clock are from New York.
"""


def isd_record(time, wind, air):
    control = f"000072219013874{time}4+33630-084442FM-15+0308KATL V020"
    return f"{control}{wind}2200019N016093199{air}+01001999999\n".replace(",", "")


def surfrad_row(minute, flag=0, air=21.7):
    values = [812.0, *[1.0] * 14, air, 50.0, 4.6, 160.0, 990.0]
    return (
        f" 2026 191  7 10 18 {minute:2} 18.000  30.00 "
        + " ".join(f"{value:7.1f} {flag}" for value in values)
        + "\n"
    )


TOA5 = """\
"TOA5","Hill","CR1000","2923","CR1000.Std.26","CPU:hill.CR1","15302","Table1"
"TIMESTAMP","RECORD","PTemp_C_Avg","AirTC_Avg","WS_ms_Max","WS_ms_S_WVT","WindDir_D1_WVT",\
"WindDir_SD1_WVT","SlrkW_Avg","SlrMJ_Tot"
"TS","RN","Deg C","Deg C","meters/second","meters/second","Deg","Deg","kW/m^2","MJ/m^2"
"","","Avg","Avg","Max","WVc","WVc","WVc","Avg","Tot"
"2026-07-10 14:00:00",0,35,21.7,9.9,4.6,160,12,0.812,0.49
"2026-07-10 14:10:00",1,35,"NAN",9.1,4.2,150,14,0.8,0.48
"""
DAVIS = """\
                  Temp     Hi  Wind  Wind    Hi  Solar Hi Solar    Heat    Cool  Arc.
  Date    Time     Out   Temp Speed   Dir Speed   Rad.     Rad.    D-D     D-D   Int.
-------------------------------------------------------------------------------------
10/07/26  14:00   21.7   22.0  {}   SSE  {}    812      900   0.000   0.023   10
13/07/26  14:00   12.4   12.4   {}   ---   0.0    ---      ---   0.041   0.000   10
"""
_LCD = (
    "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyStationPressure,HourlyWindDirection,"
    "HourlyWindGustSpeed,HourlyWindSpeed,REPORT_TYPE\n"
)
FILES = {
    "toa5": TOA5,
    "davis aligned": DAVIS.format(16.1, 20.9, 4.8),
    "davis tabs": (
        "\t\tTemp\tWind\tWind\tHi\tSolar\tHeat\tCool\tArc.\n"
        "Date\tTime\tOut\tSpeed\tDir\tSpeed\tRad.\tD-D \tD-D \tInt.\n"
        "7/10/26\t2:00 p\t71.0\t10.0\tSSE\t13.0\t812\t0.000\t0.042\t10\n"
        "7/13/26\t2:00 p\t---\t3.0\t---\t5.0\t---\t---\t---\t10\n"
    ),
    "davis website": (
        '"Hill"\n"7/10/26 2:00 PM : 1 Week"\n"Date & Time","Inside Temp - °F","Temp - °F",'
        '"High Temp - °F","Wind Speed - mph","Wind Direction","High Wind Speed - mph",'
        '"High Wind Direction","Solar Rad - W/m^2"\n'
        '"7/10/26 2:00 PM","60","71","80","10","SSE","22","N","812"\n'
        '"7/13/26 2:00 PM","60","--","--","0","--","0","--","0"\n'
    ),
    "isd": (
        '"STATION","DATE","REPORT_TYPE","WND","TMP","OC1"\n'
        '"72219013874","2026-07-10T18:00:00","FM-15","160,1,N,0046,1","+0217,1","0120,1"\n'
        '"72219013874","2026-07-10T19:00:00","FM-15","999,9,V,0046,1","+0217,1",""\n'
    ),
    "isd fixed": isd_record("202607101800", "160,1,N,0046,1", "+0217,1"),
    "lcd 1": _LCD
    + (
        "72219013874,2026-07-10T13:00:00,FM-15,71,28.93,160,25,10,FM-15\n"
        "72219013874,2026-07-10T14:00:00,FM-15,75s,28.93,VRB,,3,FM-15\n"
        "72219013874,2026-07-10T23:59:00,SOD  ,,,,,,SOD  \n"
    ),
    "lcd 2": _LCD + "USW00013874,2026-07-10T13:00:00,FM-15,21.7,979.7,160,11,4.6,FM-15\n",
    "mesonet": (
        "#DEBUG: Format Typ    -> comma\nstation,valid,tmpf,drct,sknt,gust\n"
        "ATL,2026-07-10 18:00,71.00,160.00,9.00,22.00\nATL,2026-07-10 19:00,71.00,M,M,M\n"
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n"
        "        320;2026071018;    3;  21.7;  96.0;eor\n"
        "        320;2026071019;    3;-999;-999;eor\n"
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n        320;2026071018;   10;   4.6; 160;eor\n"
    ),
    "knmi": (
        "# BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)\n"
        "# YYYYMMDD = datum (YYYY=jaar,MM=maand,DD=dag)\n"
        "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T,    Q\n# \n"
        "  260,20260710,   18,  160,   46,   30,  120,  217,  288\n"
    ),
    "surfrad": " Hill\n   42.00   76.00  300 m version 1\n" + surfrad_row(0),
    "pvgis": (
        "Latitude (decimal degrees): 42.000\nmonth,year\n7,2011\n"
        "time(UTC),T2m,RH,G(h),Gb(n),Gd(h),IR(h),WS10m,WD10m,SP\n"
        "20110710:1800,21.7,50,812.0,900,100,300,4.6,160.0,99870.0\n\n"
        "WD10m: 10-m wind direction (0 = N, 90 = E) (degree)\n\n"
        "PVGIS (c) European Union, 2001-2025\n"
    ),
    "open-meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "42.0,-76.0,300.0,7200,Europe/Berlin,GMT+2\n\n"
        "time,temperature_2m (°C)\n2026-07-10T19:45,30\n\n"
        "time,temperature_2m (°C),wind_gusts_10m (km/h),wind_speed_10m (km/h),"
        "wind_direction_10m (°),shortwave_radiation (W/m²)\n"
        "2026-07-10T20:00,21.7,40,18,160,812\n2026-07-10T21:00,21.7,40,18,160,700\n\n"
        "time,temperature_2m_max (°C)\n2026-07-10,33\n"
    ),
}
